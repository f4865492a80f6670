# @package _global_
# ascg train: the shipped branching rule.
defaults:
  - override /task: branching

data: {train: 1500, validation: 80, test: 20}
batch_size: 32
trainer: {max_epochs: 40}
