_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.networks.build_gcn
  layers: 20
  width: 32
  # authors: the two-matrix layer that they trained. equation: the one that their paper prints.
  # null is authors, unless standardize is set or the resumed checkpoint has the other.
  layer: null
  # For equation: batches that settle the scaling of each layer's input. null is 100; the paper's 0.
  standardize: null
learning_rate: 2e-3
l2: 1e-8
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts. The paper uses 1.
clip: 1 # The largest norm of a gradient.
