# Lowers the learning rate when val/loss stops falling.
_target_: torch.optim.lr_scheduler.ReduceLROnPlateau
factor: 0.5
patience: 5 # Validations.
