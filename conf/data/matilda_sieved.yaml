# The graphs of the archive and of the test set that pass the paper's sieve, for evaluation only.
_target_: ascg.coloring.datasets.matilda.MatildaSieved
name: matilda_sieved
root: ${paths.data}/matilda/graphs.zip # Left out if absent.
test_root: ${paths.data}/matilda/instances
min_iterations: 100 # Keep the graphs that take plain CG more iterations than this.
