_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.networks.GCN
  layers: 20
  width: 32
  standardize: true # Batch normalization, which trains far faster. The paper has none.
learning_rate: 2e-3
l2: 1e-8
schedule: cosine # Or constant.
