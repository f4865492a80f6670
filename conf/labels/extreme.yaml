# The one optimal dual that the simplex method ends on.
_target_: ascg.data.labels.Labeller
max_duals: 0
seed: 0
