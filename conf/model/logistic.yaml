_target_: ascg.models.baselines.Baseline
kind: logistic
max_vertices: 80000 # The sample to fit on.
features:
  _target_: ascg.coloring.learning.features.PaperFeatures
