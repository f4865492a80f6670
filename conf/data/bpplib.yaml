# Instances of BPPLIB (Delorme, Iori and Martello 2018).
_target_: ascg.data.sources.Folder
name: bpplib
root: ${paths.data}/cutting_stock/bpplib
problem:
  _target_: ascg.cutting_stock.family.Orders
