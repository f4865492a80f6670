# The GCN exactly as the paper's equation prints it.
defaults: [gcn, _self_]

network:
  layer: equation
  standardize: 0
