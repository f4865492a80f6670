# @package _global_
# The method's own pricer: exact for all but `fast`.
pricing: null
