"""Column generation for a covering LP: minimise Σx subject to Ax ≥ 1 and x ≥ 0.

A batch of columns is a boolean array of shape (columns, rows).
"""
