# Large cutting stock orders, generated as by Berden, Schutte, Lodi and Guns (2026).
_target_: ascg.data.sources.FromGenerator
name: berden
train: 0 # Instances in each split.
validation: 10
test: 10
seed: 1
problem:
  _target_: ascg.cutting_stock.family.Orders
settings: {items: [500, 1500], stock_length: 10000, mean_demand: 10, distinct: true}
