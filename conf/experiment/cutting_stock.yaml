# @package _global_
# ascg evaluate: every rule with one pattern per iteration, and `fast`, on cutting stock.
defaults:
  - override /problem: cutting_stock
  - override /data: kraul

score: true # Labels take a minute for each order of data=berden; add score=false there.
time_limit: 1000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      method: cg, neame, scg-ffnn, ascg, wentges, ascg-plus, blend, fast
      prediction: guess, model
