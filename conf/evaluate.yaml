defaults:
  - common/job
  - common/solver
  - paths: default
  - data: matilda_like
  - labels: interior
  - method: ascg-ffnn
  - lp: auto
  - pricing: auto
  - prediction: model
  - model: null # Only for a checkpoint of a network class of your own.
  - logger: wandb
  - problem: coloring # After data and model, whose defaults another problem replaces.
  - _self_
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

workers: 1 # More finish sooner, but disturb each other's times.
split: test # Or validation, to choose between settings without looking at the test graphs.
every: 1 # Take every k-th graph only.
degenerate_only: false # Take only the graphs whose LP is degenerate, which labels them all.
shards: 1 # Split the graphs over this many jobs: shards=4 'shard=range(4)'.
shard: 0
score: false # Also label each graph, and store the prediction's squared error.
trace_duals: false # Also store the duals of every iteration.
trace_gap: false # Also store the Lagrangian gap, which costs a second LP per iteration.

hydra:
  # One folder for all runs, so that the same command finds its earlier results.
  run:
    dir: ${paths.outputs}/evaluate
  sweep:
    dir: ${paths.outputs}/evaluate
    subdir: jobs/${hydra.job.name}-${hydra.job.num}
