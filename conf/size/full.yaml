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
  matilda: 665
  gcb: 12000
  generalization: 300
  labels: 900
  penalty: 1000
  protocol: 55
  beyond: 400
shared:
  generalization: {matilda: 100, gcb: 130}
  penalty: {matilda: 300}
  protocol: {matilda: 20}
