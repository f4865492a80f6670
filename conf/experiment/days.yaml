# @package _global_
# ascg evaluate: the instances are days, in the order of their names. Each is solved cold, from
# yesterday's result, and with a memory of all earlier days.
defaults:
  - override /method: fast

days: true
