# The optimal dual itself, to see what a prediction of known error would buy.
_target_: ascg.evaluation.predictions.NoisyLabel
extreme: false # An extreme dual in place of the averaged one.
noise: 0 # The standard deviation of added noise, as a multiple of the mean dual.
shuffle: false # Give the values to the wrong vertices.
