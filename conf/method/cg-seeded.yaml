# Plain CG that starts with the heaviest stable sets under the prediction (the paper's Table 6).
_target_: ascg.methods.method_named
base: cg
name: cg-seeded
model: ffnn
seed_columns: 10
