# For any problem: it needs no features, only a few calls of the pricer.
_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.bipartite.Bipartite
  layers: 3
  width: 32
  features:
    _target_: ascg.prediction.sampled_columns.SampledColumns
    calls_per_row: 0.25 # Pricing calls that sample columns. They count as iterations.
    most_calls: 100
    own: 0 # How many numbers the problem's features() gives per row, to use those too.
learning_rate: 3e-3
l2: 0
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts.
