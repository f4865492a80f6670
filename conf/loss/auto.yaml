# The model's own: the squared error, unless it has an error_scale.
_target_: null # Or any class or function that takes the output and the labels.
