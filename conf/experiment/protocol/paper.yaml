# @package _global_
# How the paper's authors ran: the dual LP on Gurobi, anew in every iteration; columns as priced.
defaults:
  - override /lp: gurobi-dual

lp: {warm_start: false}
complete_columns: false
time_limit: 1000
hydra: {mode: MULTIRUN}
