# @package _global_
# ascg evaluate: each model's error by kind of graph, with the kinds it never saw apart.
defaults:
  - override /data: diverse
  - override /method: fast

score: true
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      checkpoint: ffnn, gcn, sampled, dualnet
