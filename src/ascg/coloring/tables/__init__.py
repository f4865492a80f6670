"""The report's tables for the experiments on colouring."""
