# The paper's protocol. Its minutes are scaled up from those of docs, and from the paper's times.
defaults: [docs, _self_]

name: full
about: the paper's 10 seeds, with its 42 benchmark graphs and its 1000 s cut-off.
matilda: ""
gcb: ""
gcb30: data=gcb30
labels: ""
sparse: ""
penalty: ""
protocol: seed=1
minutes:
  matilda: 1100
  gcb: 24000
  labels: 400
  penalty: 1800
  protocol: 100
  beyond: 700
