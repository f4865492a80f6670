# Generated cutting stock orders of all sizes, on which the shipped model is trained.
_target_: ascg.data.sources.FromGenerator
name: orders
train: 5000 # Instances in each split.
validation: 300
test: 100
seed: 0
problem:
  _target_: ascg.cutting_stock.family.Orders
  generator: ascg.cutting_stock.generator.training_order
