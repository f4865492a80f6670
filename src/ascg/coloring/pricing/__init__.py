"""The pricers that a method may choose, and the columns that it may start from."""
