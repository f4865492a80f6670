# The authors' split. Generated graphs stand in for the training graphs that the archive lacks.
_target_: ascg.coloring.datasets.matilda.MatildaMixed
name: matilda_mixed
root: ${paths.data}/matilda/graphs.zip # The zip file, or a folder of graphs.
lists: ${paths.data}/matilda/lists
test_root: ${paths.data}/matilda/instances
train: 1600 # Generated graphs without the archive. They fall to 0 with all of it.
validation: 200
test: 100 # Generated, only if test_root is absent.
real_share: 0.2 # Real training graphs are repeated until they are about this share of an epoch.
vertices: ${oc.select:graph_size,100} # An experiment that suits any problem sets graph_size.
seed: 0
