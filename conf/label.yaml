defaults:
  - common/job
  - paths: default
  - data: matilda_like
  - labels: interior
  - model: null # Not used, but a problem may name its own.
  - problem: coloring
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  run:
    dir: ${paths.cache}
  sweep:
    dir: ${paths.cache}
    subdir: .
