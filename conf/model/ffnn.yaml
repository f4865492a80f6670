_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.networks.FFNN
  layers: 3 # Linear layers, the output included.
  width: 32
  features:
    _target_: ascg.coloring.learning.features.PaperFeatures
    samples_per_vertex: 5 # Sampled maximal stable sets.
    scaling: max # Or minmax.
learning_rate: 1e-2
l2: 1e-7
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts. The paper uses 1.
