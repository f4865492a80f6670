# For task=branching: an MLP on each pair's features.
_target_: ascg.models.branching.BranchingRegressor
network:
  _target_: ascg.models.networks.FFNN
  layers: 3 # Linear layers, the output included.
  width: 48
  features:
    _target_: ascg.prediction.pair_features.PairFeatures
    only: null # Or a list of their names.
learning_rate: 3e-3
l2: 1e-5
schedule: cosine # Or constant.
