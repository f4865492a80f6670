# The 300 test instances of Kraul, Seizinger and Brunner (2023).
_target_: ascg.data.sources.Folder
name: kraul
root: ${paths.data}/cutting_stock/kraul
problem:
  _target_: ascg.cutting_stock.family.Orders
