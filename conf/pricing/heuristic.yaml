# LSCC local search, with the exact solver if it finds nothing once ε is 0.
_target_: ascg.problem.method.HeuristicPricing
restarts: 10 # Random starts per call.
steps: 200 # Moves after each start.
