# Instances from the generator of a problem other than colouring.
_target_: ascg.data.sources.FromGenerator
name: "" # By default the problem's.
train: 400 # Instances in each split.
validation: 50
test: 50
seed: 0
