# @package _global_
# ascg evaluate: the dual iterates in two principal components.
defaults:
  - protocol/paper
  - override /data: gcb

data:
  only: [DSJC125.5, myciel5]
trace_duals: true
hydra:
  sweeper:
    params:
      method: cg, scg, ascg-ffnn
