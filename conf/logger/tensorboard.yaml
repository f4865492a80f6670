# Needs the extra `tensorboard`. Plain CSV and JSON files are written beside it in any case.
_target_: ascg.evaluation.tensorboard.TensorBoard
