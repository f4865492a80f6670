_target_: torch.optim.AdamW
lr: null # null is model.learning_rate.
weight_decay: 0.01 # null is model.l2, which is too small to matter here.
