_target_: torch.optim.SGD
lr: null # null is model.learning_rate.
weight_decay: null # null is model.l2.
momentum: 0.9
