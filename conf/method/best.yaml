# Only the best k of the priced columns enter, as a baseline for selection. Under cg all do.
_target_: ascg.methods.method_named
base: cg
name: best
policy:
  _target_: ascg.problem.method.BestColumns
  k: 1
