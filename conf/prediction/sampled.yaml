# @package _global_
# For graphs: the estimate that dualnet starts from, which needs no learning.
prediction: null
checkpoint: sampled
