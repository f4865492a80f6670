# Generated after the degree statistics of the paper's Matilda test graphs.
_target_: ascg.data.sources.MatildaLike
name: matilda_like
train: 800 # Graphs in each split.
validation: 200
test: 100
vertices: 100
seed: 0
