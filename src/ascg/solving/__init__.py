"""The one run that solves any problem, with its pricer, starts, proofs and search for a plan."""
