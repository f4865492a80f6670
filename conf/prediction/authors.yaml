# The authors' published predictions: their FFNN's for the FFNN methods, their GCN's for the GCN's.
_target_: ascg.evaluation.predictions.PredictionsByRole
root: ${paths.data}/matilda/predictions
name: authors
