# For task=branching: messages between the node's rows and columns, beside each pair's features.
_target_: ascg.models.branching.BranchingRegressor
network:
  _target_: ascg.models.bipartite.PairBipartite
  layers: 2
  width: 32
  features:
    _target_: ascg.prediction.pair_features.PairGraph
learning_rate: 3e-3
l2: 1e-5
schedule: cosine # Or constant.
