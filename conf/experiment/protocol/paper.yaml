# @package _global_
# How the paper's authors ran: Gurobi from scratch in every iteration, and columns as priced.
defaults:
  - override /lp: gurobi

lp: {warm_start: false}
complete_columns: false
time_limit: 1000
hydra: {mode: MULTIRUN}
