# @package _global_
# ascg evaluate: the solver alone, on the predictions that the paper's authors published.
defaults:
  - protocol/paper
  - override /data: matilda_test
  - override /prediction: authors

score: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      method: cg, scg, scg-deg, scg-ffnn, scg-gcn, ascg-ffnn, ascg-gcn
