# One-dimensional cutting stock.
defaults:
  - override /data@_global_.data: generated
  - override /model@_global_.model: cutting_stock

_target_: ascg.cutting_stock.family.Orders
stock_length: null # For files: in place of their own, or where they have none.
generator: ascg.cutting_stock.generator.random_order
settings: # Of the generator. Each is a number, or the least and the greatest to draw from.
  items: [40, 140]
  stock_length: [300, 1500]
  mean_demand: 10
