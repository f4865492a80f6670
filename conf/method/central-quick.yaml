# As central, but its centre moves quickly, which suits a problem whose free guess is poor.
_target_: ascg.methods.method_named
base: central-quick
