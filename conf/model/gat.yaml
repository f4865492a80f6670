defaults: [gin, _self_]
network:
  gnn:
    _target_: torch_geometric.nn.GAT
