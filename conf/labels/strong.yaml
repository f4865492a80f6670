# For task=branching: strong branching at some nodes of each instance's tree.
_target_: ascg.data.records.Recorder
nodes: 4 # Per instance.
pairs: 12 # Per node. Both children of each are solved.
rule: fractional # What leads the dives to those nodes. It may be a trained model's file.
seed: 0
