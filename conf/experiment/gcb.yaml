# @package _global_
# ascg evaluate: the benchmark tables, overall, by class and by graph.
defaults:
  - protocol/paper
  - override /data: gcb

hydra:
  sweeper:
    params:
      seed: range(1, 11)
      pricing: exact, heuristic
      method: cg, scg, scg-ffnn, scg-gcn, ascg-ffnn, ascg-gcn
