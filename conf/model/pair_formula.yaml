# For task=branching: a weighted sum of a few features.
defaults: [pair_mlp, _self_]

network:
  layers: 1
  features:
    only: [apart_gain, together_reliance, low_freedom, together_curvature]
learning_rate: 2e-2
l2: 0
