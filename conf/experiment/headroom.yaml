# @package _global_
# ascg evaluate: what would a perfect model save your method on this problem? It trains nothing.
defaults:
  - override /method: fast

headroom:
  _target_: ascg.evaluation.headroom.Headroom
  instances: 20 # The first of the data set.
  oracles: [duals, columns, selection, branching]
  max_nodes: 3000 # Larger trees are left out, since the oracle solves 60 LPs at each node.
  noise: [0.03, 0.1, 0.3, 1] # Added to the exact duals: standard deviations, in mean duals.
time_limit: 60
