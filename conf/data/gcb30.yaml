# The 30 benchmark graphs of the paper's iteration tables.
defaults: [gcb, _self_]

subset: paper30
