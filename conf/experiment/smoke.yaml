# @package _global_
# ascg train: the whole path, callback included, in seconds.
data: {train: 16, validation: 4, test: 3}
graph_size: 30
batch_size: 4
workers: 1
trainer: {max_epochs: 5}
