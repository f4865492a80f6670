# Every step, on samples too small to conclude from.
name: quick
about: 1 seed, 7 Matilda graphs or fewer, 8 small benchmark graphs, and 12 epochs of training.
caveat: >-
  This shows that every step runs. The samples are too small and the networks too little trained to
  match the paper's figures or its rankings; size=docs is for that.
data: [data.train=200, data.validation=20] # Settings for the training graphs, ...
train: [trainer.max_epochs=12, callbacks.evaluation=null] # ... the training, and each experiment:
matilda: seed=1 every=40
authors: ${.matilda}
gcb: >-
  seed=1 data=gcb time_limit=10
  data.only=[DSJC125.9,1-FullIns_3,3-FullIns_3,2-Insertions_3,myciel4,myciel5,queen6_6,queen8_8]
gcb30: ${.gcb}
trajectories: ""
epsilon: ""
statistics: ""
labels: seed=1 data=matilda_test every=10
sparse: seed=1 data.counts=[2,0]
penalty: seed=1 every=80
protocol: seed=1 every=80
beyond: ${.matilda}
noise: seed=1 every=160
kinds: data.test=12
minutes:
  label: 3
  train: 2
  matilda: 4
  authors: 2
  gcb: 3
  generalization: 1
  figures: 2
  statistics: 1
  labels: 1
  penalty: 4
  models: 4
  protocol: 2
  beyond: 4
