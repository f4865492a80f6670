defaults: [logistic, _self_]

kind: poly
max_vertices: 8000 # Fitting is quadratic in this.
