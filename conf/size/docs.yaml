# The size behind docs/reproduction.md.
name: docs
about: all 259 Matilda graphs with 2 seeds, and the 42 benchmark graphs with a 300 s cut-off.
data: [] # Settings for the training graphs, ...
train: [] # ... for the training, and for each experiment:
matilda: seed=1,2
authors: seed=1
gcb: seed=1 time_limit=300
gcb30: seed=1 data=gcb30 time_limit=100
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
minutes:
  label: 6
  train: 70
  matilda: 220
  authors: 35
  gcb: 70
  generalization: 5
  figures: 2
  statistics: 2
  labels: 40
  penalty: 25
  models: 290
  protocol: 15
  beyond: 40
