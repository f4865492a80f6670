_target_: torch.optim.Adam
lr: null # null is model.learning_rate.
weight_decay: null # null is model.l2.
