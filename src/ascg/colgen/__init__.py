"""Column generation for a covering LP: minimise c·x subject to Ax ≥ d and x ≥ 0, with A ≥ 0.

A batch of columns is a `Columns`, which is sparse. Where A is 0/1 and every cost and demand is 1,
it may be a boolean array of shape (columns, rows) instead, which is quicker for dense columns.

A column's *weight* under duals π is π·a / c, so it improves the LP if it weighs more than 1.
"""
