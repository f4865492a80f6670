# The real Matilda archive, whole or in part.
_target_: ascg.coloring.datasets.matilda.Matilda
name: matilda
root: ${paths.data}/matilda/graphs.zip # The zip file, or a folder of graphs.
lists: null # A folder with the authors' train.txt and test.txt, in place of the rule below.
min_iterations: 100 # Keep the graphs that take plain CG more iterations than this.
shares: [800, 200, 258] # Train, validation and test, in proportion.
seed: 0 # Of the split.
keep_copies_together: false # Put near-copies into the same part of the split.
