"""The paper: the steps that reproduce it, its published numbers, and its tables."""
