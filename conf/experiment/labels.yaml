# @package _global_
# ascg evaluate: CG started with the 10 best columns under an interior or an extreme optimal dual.
defaults:
  - protocol/paper
  - override /data: matilda_test
  - override /method: cg-seeded
  - override /prediction: label

degenerate_only: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      prediction.extreme: false, true
