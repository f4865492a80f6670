# Your graphs, of any sizes and formats. `ascg evaluate` takes all of them.
_target_: ascg.data.sources.Folder
name: folder # How reports call the set.
root: ???
shares: [0.7, 0.15, 0.15] # Train, validation and test, for `ascg train`.
seed: 0 # Of the split.
