# For task=branching: graphs of all densities. Another problem= gets its generator's instances.
_target_: ascg.coloring.datasets.generated.ForTrees
name: trees
train: 200 # Graphs in each split.
validation: 40
test: 20
vertices: ${oc.select:graph_size,70} # Of a sparse graph. A dense one has twice as many.
seed: 2 # Not that of matilda_like or diverse, whose generators it uses.
