# @package _global_
# ascg train: the paper's model table. Trained on generated graphs, tested on the paper's.
defaults:
  - override /data@test_data: matilda_test

callbacks: {evaluation: null}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: degree, logistic, svr_linear, svr_poly, svr_rbf, ffnn2, ffnn, ffnn5, gcn5, gcn10, gcn
