_target_: torch.nn.HuberLoss
delta: 0.05 # Larger errors count linearly. A graph's duals lie between 0 and 1.
