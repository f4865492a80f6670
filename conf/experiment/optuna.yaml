# @package _global_
# ascg train: a search for the FFNN with the least validation error, or monitor=val/iterations.
defaults:
  - override /hydra/sweeper: optuna

trainer: {max_epochs: 30}
callbacks: {evaluation: null}
hydra:
  mode: MULTIRUN
  sweeper:
    direction: minimize
    n_trials: 20
    n_jobs: 1
    sampler: {seed: 1}
    params:
      model.learning_rate: tag(log, interval(1e-4, 3e-2))
      model.l2: tag(log, interval(1e-9, 1e-4))
      model.network.layers: choice(2, 3, 5)
      model.network.width: choice(16, 32, 64)
