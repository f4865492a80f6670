# Any of PyTorch Geometric's networks may stand in gnn._target_, such as torch_geometric.nn.GraphSAGE.
_target_: ascg.models.module.DualRegressor
network:
  _target_: ascg.models.pyg.PyGNetwork
  gnn: # Any argument of that class can be added, as in +model.network.gnn.dropout=0.1.
    _target_: torch_geometric.nn.GIN
    _partial_: true
    num_layers: 3
    hidden_channels: 32
    norm: batch_norm # With a batch_size below 8, each vertex gets a LayerNorm instead.
  width: 32 # Of its output, and of the head that joins this with the features.
  features: null # The paper's nine for graphs, and sampled columns for any other problem.
learning_rate: 1e-2
l2: 1e-7
schedule: cosine # Or constant.
shortfall_weight: 1 # How much more a prediction that is too low counts.
clip: 1 # The largest norm of a gradient.
