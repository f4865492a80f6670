_target_: ascg.evaluation.predictions.PredictionFiles
root: ??? # One file per graph, named after it, with one number per line.
name: files # How reports call them.
