# For task=branching: a weighted sum of a few features.
defaults: [pair_mlp, _self_]

network:
  layers: 1
  features:
    only: [apart_loss, together_second_reliance, together_curvature, low_freedom]
learning_rate: 2e-2
l2: 0
