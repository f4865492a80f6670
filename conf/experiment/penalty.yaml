# @package _global_
# ascg evaluate: tuning the constant penalty.
defaults:
  - protocol/paper
  - override /data: matilda_test

hydra:
  sweeper:
    params:
      seed: range(1, 11)
      method: cg, scg, scg-ffnn, scg-gcn
      penalty: 0.01, 0.1, 1, 10
