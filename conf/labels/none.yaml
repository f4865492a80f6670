# No instance is solved for training. The loss must do without labels, as loss=bound does.
_target_: null
