# Your graphs, of any sizes and formats. `ascg evaluate` takes all of them.
_target_: ascg.data.sources.Folder
name: folder # How reports call the set.
root: ???
shares: [0.7, 0.15, 0.15] # Train, validation and test, for `ascg train`.
seed: 0 # Of the split.
train: null # The most instances to take from each split. null is all.
validation: null
test: null
keep_copies_together: false # Put near-copies into the same part of the split.
# Where a table can be read in two ways, these decide. null leaves it to the content.
format: null # edgelist, matrix, adjlist, edge-index, metis, ...
columns: null # The ends of an edge: two headings or numbers from 1, as in [from,to].
header: null # true, false, or the number of rows above the data.
