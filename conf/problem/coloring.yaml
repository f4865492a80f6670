# The fractional chromatic number of graphs.
_target_: ascg.coloring.family.Graphs
name: coloring
