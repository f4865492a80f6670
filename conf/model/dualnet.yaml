_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.coloring.learning.dualnet.DualNet
  layers: 3
  width: 48
  features:
    _target_: ascg.coloring.learning.sampled_features.SampledFeatures
learning_rate: 2e-3
l2: 1e-7
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts. The paper uses 1.
