"""Proofs of the bounds in whole numbers: making them, and checking them."""
