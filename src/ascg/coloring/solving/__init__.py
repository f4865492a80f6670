"""From a graph to the loop and back: reductions, a run per component, the result."""
