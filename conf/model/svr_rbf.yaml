defaults: [logistic, _self_]

kind: rbf
max_vertices: 8000 # Fitting is quadratic in this.
