"""Text in rows and columns, which may be an edge list, a matrix or an adjacency list."""
