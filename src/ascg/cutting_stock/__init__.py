"""One-dimensional cutting stock: Gilmore and Gomory's LP, and a plan in whole rolls."""
