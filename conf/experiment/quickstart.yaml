# @package _global_
# ascg train: both networks in a few minutes. `make run` uses it.
data: {train: 400, validation: 50, test: 20}
trainer: {max_epochs: 40}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: ffnn, gcn
