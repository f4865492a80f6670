# @package _global_
# ascg train: the paper's settings. Add data=matilda for its data too.
defaults:
  - override /model: ffnn

model:
  learning_rate: 1e-4
  schedule: constant
batch_size: 1
trainer: {max_epochs: 1000}
callbacks:
  early_stopping: {patience: 100}
