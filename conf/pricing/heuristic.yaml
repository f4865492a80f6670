# LSCC local search, with the exact solver whenever it finds nothing.
_target_: ascg.coloring.pricers.HeuristicPricing
restarts: 10 # Random starts per call.
steps: 200 # Moves after each start.
