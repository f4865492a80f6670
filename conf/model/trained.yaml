# Trains nothing: it scores a model that is trained already, for the table of models.
_target_: ascg.models.trained.Trained
checkpoint: ffnn # A shipped model's name, or a .ckpt or .safetensors file.
