"""The sets of graphs behind the entries of conf/data."""
