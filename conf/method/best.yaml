# Only the best k of ten priced columns enter, as a baseline for selection.
_target_: ascg.methods.method_named
base: cg
name: best
pricing: # pricing=exact suits a problem whose pricer takes no such number.
  _target_: ascg.problem.method.ExactPricing
  columns: 10
policy:
  _target_: ascg.problem.method.BestColumns
  k: 1
