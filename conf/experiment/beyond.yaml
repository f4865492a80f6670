# @package _global_
# ascg evaluate: the new model's share and the new rule's, one column per iteration.
defaults:
  - protocol/paper

score: true
hydra:
  sweeper:
    params:
      seed: range(1, 11)
      data: matilda_test, gcb30
      method: cg, ascg, wentges, ascg-plus
      checkpoint: ffnn, sampled, dualnet
