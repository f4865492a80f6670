_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.cutting_stock.learning.network.OrderNet
  layers: 4 # Linear layers, the output included.
  width: 64
  features:
    _target_: ascg.cutting_stock.learning.features.OrderFeatures
learning_rate: 3e-3
l2: 0
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts.
error_scale: 1e-3 # Larger errors count by their logarithm. null is the squared error.
