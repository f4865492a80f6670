# @package _global_
# Learns which pair the tree should branch on, in place of the duals.
defaults:
  - override /data: trees
  - override /labels: strong
  - override /model: pair_mlp
  - override /callbacks: trees
