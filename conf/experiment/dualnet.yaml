# @package _global_
# ascg train: the shipped dualnet.
defaults:
  - override /model: dualnet
  - override /data: diverse

trainer: {max_epochs: 40}
callbacks:
  evaluation: {method: ascg-plus}
