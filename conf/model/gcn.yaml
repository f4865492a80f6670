_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.networks.GCN
  layers: 20
  width: 32
  standardize: 100 # Batches that settle the scaling of each layer's input. The paper has none: 0.
learning_rate: 2e-3
l2: 1e-8
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts. The paper uses 1.
