defaults:
  - common/job
  - paths: default
  - data: matilda_like
  - labels: interior
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

hydra:
  run:
    dir: ${paths.cache}
  sweep:
    dir: ${paths.cache}
    subdir: .
