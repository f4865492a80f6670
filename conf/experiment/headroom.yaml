# @package _global_
# ascg evaluate: can a prediction help on this problem? It needs no model, and ignores method=.
headroom:
  _target_: ascg.evaluation.headroom.Headroom
  instances: 20 # The first of the data set.
  noise: [0.03, 0.1, 0.3, 1] # Added to the exact duals: standard deviations, in mean duals.
time_limit: 60
