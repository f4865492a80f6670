# The paper's rule, with whatever checkpoint= or prediction it is given; the FFNN otherwise.
_target_: ascg.methods.method_named
base: ascg
