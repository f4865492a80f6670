# @package _global_
# The checkpoint if one is given, else the method's own model.
prediction: null
