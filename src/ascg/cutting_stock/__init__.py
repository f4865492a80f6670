"""One-dimensional cutting stock as a plug-in, through the one object `family.Orders`."""
