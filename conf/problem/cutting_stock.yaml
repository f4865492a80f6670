# One-dimensional cutting stock.
defaults:
  - override /data@_global_.data: generated
  - override /model@_global_.model: cutting_stock

_target_: ascg.cutting_stock.family.Orders
# For files. Each wins over what a file says, and a length may have a unit, as in 6m.
stock_length: null
stocks: null # Several, as in [6000,4000] or [{length:6000,price:30},{length:2100,price:0,count:2}].
kerf: null # What the saw takes between two pieces.
unit: null # Of numbers without one, and of the plan: mm, cm, dm, m, in, ft or yd.
decimal: null # point or comma. The other may then separate thousands.
material: null # The column, or a list of columns, whose pieces never share a bar. false for none.
label: null # The column that names the pieces. false for none.
sheet: null # Of a workbook with several.
generator: ascg.cutting_stock.generator.random_order
settings: # Of the generator. Each is a number, or the least and the greatest to draw from.
  items: [40, 140]
  stock_length: [300, 1500]
  mean_demand: 10
