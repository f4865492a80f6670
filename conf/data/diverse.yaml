# Generated graphs of many kinds, with about 30 to 300 vertices and densities from 0.03 to 0.95.
_target_: ascg.coloring.datasets.generated.Diverse
name: diverse
train: 1350 # Graphs in each split. Three kinds occur in the test split only.
validation: 135
test: 120
seed: 1 # Not matilda_like's, whose generator is one of the kinds.
