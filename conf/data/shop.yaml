# The daily orders of one generated shop: its lengths stay, and the demands are new each day.
_target_: ascg.data.sources.FromGenerator
name: shop
train: 100 # Days in each split.
validation: 60
test: 60
seed: 0
problem:
  _target_: ascg.cutting_stock.family.Orders
  generator: ascg.cutting_stock.generator.daily_order
settings: {shop: 0, items: 300, stock_length: 10000, mean_demand: 10}
