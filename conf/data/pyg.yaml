# Any data set of PyTorch Geometric. Only its graphs are used, not its features or labels.
_target_: ascg.data.in_memory.InMemory
name: pyg # How reports call the set.
instances: # The class, and its arguments with a + in front, as in +data.instances.name=MUTAG.
  _target_: ???
shares: [0.7, 0.15, 0.15] # Train, validation and test. `ascg evaluate` takes all graphs.
seed: 0 # Of the split.
train: null # The most graphs to take from each split. null is all.
validation: null
test: null
keep_copies_together: false # Put near-copies into the same part of the split.
