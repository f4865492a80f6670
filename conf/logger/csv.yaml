# Plain files only.
_target_: ascg.evaluation.tracking.Tracker
mode: disabled
