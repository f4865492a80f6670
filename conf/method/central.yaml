# One column per call, from well-centred duals around the free guess. It needs no model.
_target_: ascg.methods.method_named
base: central
