# @package _global_
# ascg train: the models of the paper's Table 8, each with its own quick settings.
defaults:
  - override /data: matilda_mixed
  - override /data@test_data: matilda_test

callbacks: {evaluation: null}
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: degree, logistic, svr_linear, svr_poly, svr_rbf, ffnn2, ffnn, ffnn5, gcn5, gcn10, gcn
