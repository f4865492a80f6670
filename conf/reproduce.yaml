defaults:
  - download # paths, sets and archives.
  - size: docs # quick, docs or full.
  - _self_

out: ${paths.outputs}/paper-${size.name}
steps: null # Some of the plan's steps, as in steps=[matilda,gcb]. What they need runs too.
download: true # false never uses the network.
launcher: joblib # Or basic, slurm, ...; hydra.launcher.KEY=VALUE reaches every sweep.
training_seeds: [1] # Several make one row, with an interval over them.
models: # Your own in place of training one: a file, or a list of its training seeds.
  ffnn: null
  gcn: null
train: [] # More settings for every `ascg train`, as in 'train=["logger.mode=online"]', ...
evaluate: [] # ... and for every `ascg evaluate`.

# The size says how many seeds and graphs each command takes, and each step's minutes on one core.
plan:
  label:
    title: Labels
    minutes: ${size.minutes.label}
    run: [label data=matilda_mixed]
  train:
    title: The FFNN and the GCN
    minutes: ${size.minutes.train}
    needs: [label]
    run: [train experiment=paper_ffnn]
  matilda:
    title: Table 1 and Figure 3, Matilda
    minutes: ${size.minutes.matilda}
    needs: [train]
    run: ["evaluate experiment=matilda ${size.matilda}"]
  authors:
    title: The solver on the authors' predictions
    minutes: ${size.minutes.authors}
    run: ["evaluate experiment=authors ${size.authors}"]
  gcb:
    title: Tables 2, 3 and 9 to 12, the benchmarks
    minutes: ${size.minutes.gcb}
    needs: [train]
    run:
      - evaluate experiment=gcb ${size.gcb}
      - evaluate experiment=gcb ${size.gcb} method=ascg-guess pricing=exact models.ffnn=null models.gcn=null
  generalization:
    title: Table 4, generalization
    minutes: ${size.minutes.generalization}
    needs: [train]
    run:
      - evaluate experiment=generalization data=matilda_test ${size.matilda}
      - evaluate experiment=generalization ${size.gcb30}
  figures:
    title: Figures 1 and 2, single solves
    minutes: ${size.minutes.figures}
    needs: [train]
    run:
      - evaluate experiment=trajectories ${size.trajectories}
      - evaluate experiment=epsilon ${size.epsilon} models.gcn=null
  statistics:
    title: Table 6 and Figure 4, the graphs
    minutes: ${size.minutes.statistics}
    run: ["evaluate experiment=statistics ${size.statistics}"]
  labels:
    title: Table 7, interior against extreme labels
    minutes: ${size.minutes.labels}
    run:
      - evaluate experiment=labels ${size.labels}
      - evaluate experiment=labels data=sparse_generated ${oc.select:size.sparse,'seed=1'}
  penalty:
    title: Figure 5, the constant penalty
    minutes: ${size.minutes.penalty}
    needs: [train]
    run: ["evaluate experiment=penalty ${size.penalty}"]
  models:
    title: Table 8, the other models
    minutes: ${size.minutes.models}
    needs: [train]
    run:
      - train experiment=paper_gcn model=gcn_equation,gcn10,gcn5 callbacks.evaluation=null
      - train experiment=paper_ffnn model=ffnn5 callbacks.evaluation=null
      # It still improves at the paper's last epoch.
      - train experiment=paper_ffnn model=ffnn2 callbacks.evaluation=null trainer.max_epochs=5000
      - train experiment=models model=degree,logistic,svr_linear,svr_poly,svr_rbf ~data@test_data
  protocol:
    title: What the protocol changes
    minutes: ${size.minutes.protocol}
    needs: [train]
    run:
      - evaluate experiment=protocol ${size.protocol}
      - evaluate experiment=formulation ${size.protocol}
  beyond:
    title: Past the paper, with a warm LP
    minutes: ${size.minutes.beyond}
    needs: [train]
    run:
      - evaluate experiment=beyond lp=highs lp.warm_start=true data=matilda_test ${size.beyond}
      - evaluate experiment=beyond lp=highs lp.warm_start=true ${size.gcb30}
      - evaluate experiment=noise lp=highs lp.warm_start=true ${size.noise}
      - evaluate experiment=kinds ${size.kinds}
