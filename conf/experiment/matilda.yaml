# @package _global_
# ascg evaluate: the Matilda table and the solved-runs curve. The last two methods are not the paper's.
defaults:
  - protocol/paper
  - override /data: matilda_test

hydra:
  sweeper:
    params:
      seed: range(1, 11)
      method: cg, scg, scg-deg, scg-ffnn, scg-gcn, ascg-deg, ascg-ffnn, ascg-gcn, ascg-guess, central
