# For task=branching.
progress:
  _target_: ascg.training.callbacks.EpochLine
early_stopping:
  _target_: ascg.training.callbacks.EarlyStop
  monitor: ${monitor}
  patience: 50 # Validations without a better value.
evaluation: # Set to null to skip it.
  _target_: ascg.evaluation.trees.TreeEvaluation
  method: fast # For the root's LP.
  graphs: 20 # How many held-out instances to solve; null for all.
  every_n_epochs: null # Also during training, on validation instances.
  time_limit: 60 # Seconds per solve.
