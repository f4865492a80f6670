# Any argument of Lightning's Trainer can be added, as in +trainer.gradient_clip_val=1.
_target_: pytorch_lightning.Trainer
_partial_: true
max_epochs: 100
accelerator: cpu
devices: 1
num_sanity_val_steps: 0
enable_progress_bar: false
enable_model_summary: false
