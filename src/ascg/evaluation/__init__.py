"""Runs over graphs, methods and seeds; the result store; the evaluation callback."""
