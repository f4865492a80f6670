# @package _global_
# ascg evaluate: prediction error and iterations, on Matilda and on the benchmarks.
defaults:
  - protocol/paper

score: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      data: matilda_test, gcb30
      method: ascg-ffnn, ascg-gcn
