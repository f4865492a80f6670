progress:
  _target_: ascg.training.callbacks.EpochLine
early_stopping:
  _target_: ascg.training.callbacks.EarlyStop
  monitor: ${monitor}
  patience: 50 # Validations without a better value.
evaluation: # Set to null to skip it.
  _target_: ascg.evaluation.callback.SolverEvaluation
  method: ascg-ffnn # Only its rule counts: the model is the one being trained.
  baseline: cg
  graphs: 20 # How many held-out graphs to solve; null for all.
  every_n_epochs: null # Also during training, on validation graphs.
  complete_columns: true # As in `ascg evaluate`. The paper's protocol has false.
  time_limit: 60 # Seconds per solve.
