# The predictions that the paper's authors published for their 259 test graphs.
_target_: ascg.evaluation.predictions.PredictionFiles
root: ${paths.data}/matilda/predictions/gcn
name: authors_gcn
network: gcn
