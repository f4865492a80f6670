# Plain CSV and JSON files are written beside it in any case.
_target_: ascg.evaluation.tracking.Tracker
mode: offline # Or online, which needs `wandb login`.
project: ascg
entity: null
tags: []
