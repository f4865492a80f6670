# The paper's 259 test graphs.
_target_: ascg.data.sources.Folder
name: matilda_test
root: ${paths.data}/matilda/instances
