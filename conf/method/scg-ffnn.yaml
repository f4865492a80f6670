_target_: ascg.methods.method_named
base: scg-ffnn
