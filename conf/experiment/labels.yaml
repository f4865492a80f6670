# @package _global_
# ascg evaluate: CG started from 10 sampled columns under an interior or an extreme optimal dual.
defaults:
  - protocol/paper
  - override /data: matilda_sieved
  - override /method: cg-sampled
  - override /prediction: label

degenerate_only: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      complete_columns: false, true # Completed columns come nearer to the paper's counts.
      prediction.extreme: false, true
