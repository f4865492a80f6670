# All 73 benchmark graphs.
defaults: [gcb, _self_]

subset: all
