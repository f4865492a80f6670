defaults: [gcn, _self_]

network:
  layers: 10
