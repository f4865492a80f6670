"""The knapsack that finds the most valuable patterns."""
