"""A whole training: resumable fitting, its run folder, its scores and its W&B run."""

from ascg.training.from_python import train

__all__ = ["train"]
