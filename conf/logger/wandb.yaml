# Plain CSV and JSON files are written beside it in any case.
_target_: ascg.evaluation.tracking.Tracker
mode: ${oc.env:WANDB_MODE,offline} # Or online, which needs `wandb login`, or disabled.
project: ${oc.env:WANDB_PROJECT,ascg}
entity: ${oc.env:WANDB_ENTITY,null}
tags: []
