"""A whole training: resumable fitting, its run folder, its scores and its W&B run."""

from ascg.training.training import train

__all__ = ["train"]
