"""Features of a vertex, and the networks and forward passes that need a graph."""
