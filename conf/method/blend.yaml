_target_: ascg.methods.method_named
base: blend
