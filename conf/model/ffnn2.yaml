defaults: [ffnn, _self_]

network:
  layers: 2
