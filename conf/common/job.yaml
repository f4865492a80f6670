# @package _global_
# What the commands that Hydra can sweep have in common.
workers: null # Processes for work on many graphs. null: every core, or 1 under a launcher.
label_time_limit: 600 # Seconds per graph; a graph that takes longer is reported.

hydra:
  output_subdir: null # Each job stores its resolved config itself, as config.yaml.
  sweep:
    subdir: ${hydra.job.num}
