defaults:
  - common/solver
  - method: fast
  - lp: auto
  - pricing: auto
  - optional model: null # Only for a checkpoint of a network class of your own.
  - _self_

prediction_file: null # One number per vertex and line, in place of a model.
certificate: null # Where to write the proof. With several graphs, a folder.
solution: null # Where to write the colouring, columns and duals. With several graphs, a folder.
