# @package _global_
# ascg evaluate: the time of `fast` with each model, prediction included.
defaults:
  - override /method: fast

time_limit: 1000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(1, 11)
      data: matilda_test, gcb
      checkpoint: degree, ffnn, sampled, dualnet
