# @package _global_
# ascg evaluate: the penalty with exact and heuristic pricing, under the Lagrangian gap.
defaults:
  - protocol/paper
  - override /data: gcb

data:
  only: [1-FullIns_4, 3-Insertions_3, DSJC125.5, myciel5]
trace_gap: true
hydra:
  sweeper:
    params:
      pricing: exact, heuristic
