# The average of many optimal extreme duals.
_target_: ascg.data.labels.Labeller
per_degenerate_variable: 10 # Duals to average per basic variable at zero.
max_duals: 20 # The cap on their number.
seed: 0
