# @package _global_
# ascg evaluate: what completed columns and a warm LP change.
defaults:
  - protocol/paper
  - override /data: matilda_test

hydra:
  sweeper:
    params:
      seed: range(1, 11)
      lp.warm_start: false, true
      complete_columns: false, true
      method: cg, ascg-ffnn
