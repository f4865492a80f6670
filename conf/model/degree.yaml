# A cubic in degree / (n − 1).
_target_: ascg.models.baselines.Baseline
kind: degree
