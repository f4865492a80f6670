defaults:
  - common/solver
  - method: fast
  - lp: auto
  - pricing: auto
  - model: null # Only for a checkpoint of a network class of your own.
  - data: null # Not used, but a problem may name its own.
  - problem: coloring
  - _self_

# Where a table can be read in two ways, these decide. null leaves it to the content.
format: null # edgelist, matrix, adjlist, edge-index, metis, ...
columns: null # The ends of an edge: two headings or numbers from 1, as in [from,to].
header: null # true, false, or the number of rows above the data.

prediction_file: null # One number per vertex and line, in place of a model.
memory: null # A file of what earlier solves found useful, to start from and to add to.
certificate: null # Where to write the proof. With several graphs, a folder.
solution: null # Where to write the colouring, columns and duals. With several graphs, a folder.
