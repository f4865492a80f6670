"""The paper's tables and figures, each from the runs of one experiment."""
