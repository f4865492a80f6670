# Plain CG that starts with the heaviest stable sets under the prediction.
_target_: ascg.methods.method_named
base: cg
name: cg-seeded
model: ffnn
seeding:
  _target_: ascg.coloring.pricing.seeding.HeaviestSets
  count: 10
