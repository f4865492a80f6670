# The paper's rule on the problem's free guess: what a model has to beat.
_target_: ascg.methods.method_named
base: ascg-guess
