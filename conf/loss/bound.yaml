# The Lagrangian bound that the predicted duals prove. It works with labels=none.
_target_: ascg.models.losses.LagrangianBound
weight: 1.15 # Sets the scale: what the heaviest column should weigh, as a multiple of its cost.
