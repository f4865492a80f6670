"""Training data: graph sources, optimal-dual labels, their cache and the DataModule."""
