# The FFNN on what your problem's method features() returns.
_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.networks.FFNN
  layers: 3 # Linear layers, the output included.
  width: 32
  features:
    _target_: ascg.prediction.features.OwnFeatures
    width: ??? # Features per row.
learning_rate: 1e-2
l2: 1e-7
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts.
