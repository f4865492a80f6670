# The duals that Kraul et al. published for their test instances, from their model SPARSE.
_target_: ascg.cutting_stock.family.PredictionTable
root: ${paths.data}/cutting_stock/kraul_predictions.csv
name: kraul
