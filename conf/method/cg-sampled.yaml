# Plain CG that starts from no colouring, but from ten sampled sets of least reduced cost under the
# prediction, as in the paper's label study.
_target_: ascg.methods.method_named
base: cg
name: cg-sampled
model: ffnn
start: singletons # Or maximal: beside the usual colouring.
seeding:
  _target_: ascg.coloring.pricing.seeding.SampledSets
  count: 10
  per_vertex: 50 # Samples to choose from.
