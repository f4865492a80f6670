# The size behind docs/reproduction.md.
name: docs
about: all 259 Matilda graphs with 2 seeds, and the 42 benchmark graphs with a 300 s cut-off.
data: [] # Settings for the training graphs, ...
train: [] # ... for the training, and for each experiment:
matilda: seed=1,2
authors: seed=1
gcb: seed=1 time_limit=300
gcb30: seed=1 data=gcb30 time_limit=300
trajectories: ""
epsilon: ""
statistics: ""
labels: seed=1
sparse: seed=1 time_limit=300
penalty: seed=1 every=5
protocol: seed=1 every=5
beyond: seed=1
noise: seed=1 every=26
kinds: ""
# On one core, for each step alone. `benchmarks/pack_runs.py` gives those of the stored solves.
minutes:
  label: 6
  train: 70
  matilda: 133
  authors: 48
  gcb: 347
  generalization: 28
  figures: 1
  statistics: 1
  labels: 52
  penalty: 20
  models: 290
  protocol: 11
  beyond: 31
shared: # How many of a step's minutes an earlier step saves it, since both need the same solves.
  authors: {matilda: 26}
  generalization: {matilda: 20, gcb: 8}
  penalty: {matilda: 6}
  protocol: {matilda: 4}
