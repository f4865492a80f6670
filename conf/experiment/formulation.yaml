# @package _global_
# ascg evaluate: the authors' dual LP against the covering LP, both on Gurobi from scratch.
defaults:
  - protocol/paper
  - override /data: matilda_test

hydra:
  sweeper:
    params:
      seed: range(1, 11)
      lp: gurobi-dual, gurobi
      method: cg, scg, ascg-ffnn
