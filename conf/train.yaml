defaults:
  - common/job
  - paths: default
  - data: matilda_like
  - data@test_data: null # Test on another set, as in data@test_data=matilda_test.
  - labels: interior
  - trainer: default
  - model: ffnn
  - loss: auto
  - optimizer: adam
  - scheduler: auto
  - callbacks: default
  - logger: wandb
  - problem: coloring # After data and model, whose defaults another problem replaces.
  - task: null # What is learned: duals by default, or task=branching.
  - _self_
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 1 # Of the initial weights and the order of the graphs.
batch_size: 16 # Graphs per step.
threads: 1 # For torch. These networks are too small to gain from more.
features: null # MODULE.FUNCTION, which maps an instance to an array with a line for each row.
monitor: val/loss # Any logged metric, val/iterations or val/nodes. It picks the checkpoint and stops early.
monitor_mode: min # Or max, for a metric of your own.
init_from: null # A shipped model's name or a model file, whose weights the training starts from.
resume: null # A finished run's last.ckpt, to train on from there.
reuse: false # true insists on the run's folder: it skips a training that is there, and refuses another's.

hydra:
  run:
    dir: ${paths.outputs}/train/${hydra.job.name}
  sweep:
    dir: ${paths.outputs}/train/${hydra.job.name}
