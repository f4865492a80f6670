defaults:
  - paths: default
  - _self_

sets: [matilda, matilda_test, gcb] # Which of the archives below to fetch.

# `targets` maps a place below paths.data to a folder in the archive; null keeps the archive whole.
archives:
  matilda:
    _target_: ascg.data.download.Download
    url: https://matilda.unimelb.edu.au/matilda/matildadata/graph_coloring_problem/2014/instances/graphs.zip
    sha256: null
    targets: {matilda/graphs.zip: null}
  matilda_test:
    _target_: ascg.data.download.Download
    url: https://github.com/yunzhuangshen/ML-based-Adaptive-Stabilization/archive/da87dc7ff5c8cb0b0c40578eb758dfac58ca59ec.zip
    sha256: null
    targets:
      matilda/instances: data/instances
      matilda/lists: data/lists
      matilda/predictions/ffnn: data/dual_pred_mlp_mse_3_identity
      matilda/predictions/gcn: data/dual_pred_gcn_mse_20_identity
  gcb:
    _target_: ascg.data.download.Download
    url: https://github.com/yunzhuangshen/MLPH/archive/564592b4fa095a3526d0020b529b5ec0c9817be7.zip
    sha256: null
    targets: {gcb: GCB}
