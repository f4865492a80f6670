# @package _global_
# ascg train: the shipped ffnn, with the paper's settings and as much of its data as is there.
defaults:
  - override /model: ffnn
  - override /data: matilda_mixed

model:
  learning_rate: 1e-4
  schedule: constant
batch_size: 1
trainer: {max_epochs: 1000}
callbacks:
  early_stopping: {patience: 100}
