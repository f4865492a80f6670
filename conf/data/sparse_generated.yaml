# Generated in place of the paper's sparse Matilda graphs, for evaluation only.
_target_: ascg.coloring.datasets.generated.SparseMatildaLike
name: sparse_generated
counts: [62, 58] # With a density of up to 0.1, and from 0.1 to 0.2, as in the paper's Figure 4.
seed: 0
