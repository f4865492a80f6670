# Generated after the degree statistics of the paper's Matilda test graphs.
_target_: ascg.coloring.datasets.generated.MatildaLike
name: matilda_like
train: 800 # Graphs in each split.
validation: 200
test: 100
vertices: ${oc.select:graph_size,100} # An experiment that suits any problem sets graph_size.
seed: 0
