"""The restricted master problem. Each `Master` keeps it in one LP solver."""
