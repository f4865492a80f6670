# @package _global_
# ascg evaluate: the density histogram and the benchmark statistics. Nothing is solved.
defaults:
  - override /method: cg

max_iterations: 0
time_limit: 0
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: matilda_test, gcb73
