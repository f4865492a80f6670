# The Graph Coloring Benchmarks, for evaluation only.
_target_: ascg.coloring.datasets.benchmarks.Benchmarks
name: gcb
root: ${paths.data}/gcb
subset: paper42 # Or paper30, all, or defined: those that need no download.
only: [] # Graph names, in place of the subset.
