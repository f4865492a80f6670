# As central, but it lets go of the free guess sooner, which suits a problem whose guess is poor.
_target_: ascg.methods.method_named
base: central-quick
