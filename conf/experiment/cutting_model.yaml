# @package _global_
# ascg train: the shipped model for cutting stock.
defaults:
  - override /problem: cutting_stock
  - override /data: orders
  - override /model: cutting_stock

trainer: {max_epochs: 30}
callbacks:
  evaluation: {method: blend}
