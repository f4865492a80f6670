# @package _global_
# ascg evaluate: iterations against prediction error, from the exact dual to noise.
defaults:
  - protocol/paper
  - override /data: matilda_test
  - override /prediction: label

score: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      method: cg, ascg, wentges, ascg-plus
      prediction.noise: 0, 0.03, 0.1, 0.2, 0.4, 1, 3
