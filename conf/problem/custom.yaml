# The base of your own problem's config, which starts with `defaults: [custom, _self_]`.
defaults:
  - override /data@_global_.data: generated
  - override /model@_global_.model: bipartite

_target_: ascg.solving.family.Family
name: "" # How reports call it. By default the module of its generator or reader.
generator: null # MODULE.FUNCTION, which makes a Problem from a NumPy Generator and the settings.
reader: null # MODULE.FUNCTION, which makes a Problem from a Path.
settings: {}
