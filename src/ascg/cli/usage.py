"""The help texts."""

OVERVIEW = """\
ascg: column generation stabilized with learned duals, for graph colouring,
cutting stock and your own problem.

usage: ascg COMMAND [arguments]

Research
  train      Train a model to predict optimal duals, and try it in the solver
  evaluate   Run methods over a data set and store every result
  report     Turn stored results into tables, figures and a web page
  reproduce  Make the paper's tables, from the download to the report
  label      Compute the optimal duals of a data set
  download   Fetch the paper's graphs

Solving
  solve      Bound a graph's chromatic number, or plan how to cut an order
  verify     Check a certificate in exact arithmetic

`ascg COMMAND --help` tells more, and `ascg --version` prints the version."""

_CONFIG = """
  --cfg job           Print every setting with its value, and stop
  --config-dir DIR    Also look for configs and Python classes in DIR
  --hydra-help        List Hydra's other flags"""
_SWEEP = f"""{_CONFIG}
  -cn RUN/config.yaml Repeat a stored run
  -m                  Sweep over comma-separated values, and print the ranking
  hydra/launcher=joblib | slurm     Run a sweep's jobs in parallel"""
_DATA = """\
  problem=NAME        coloring (the default), cutting_stock, or your own
  data=NAME           matilda_like (generated, the default), diverse, matilda_mixed,
                      matilda, matilda_test, gcb, or folder with data.root=DIR;
                      for other problems generated (the default) or folder"""

COMMANDS = {
    "solve": f"""\
usage: ascg solve FILE... [--json] [key=value ...]

Prints each graph's fractional chromatic number. Reads edge lists, CSV, adjacency
matrices and lists, DIMACS, graph6, GraphML, GML, Pajek, METIS, Matrix Market and
JSON, also packed. - is standard input. Ctrl-C keeps the bounds.

  --json              One JSON object per graph on standard output
  problem=cutting_stock    Read orders, and print the LP bound and a cutting plan;
                      with problem.stock_length=6000 or problem.stocks=[6000,4000],
                      problem.kerf=3, and solution=plan.csv or plan.svg
  format=NAME  columns=[A,B]  header=true|false   If a table has two readings
  method=NAME         fast (default), cg, scg, scg-deg, scg-ffnn, scg-gcn,
                      ascg-deg, ascg-ffnn, ascg-gcn, ascg, ascg-plus, wentges,
                      neame, blend, ascg-guess, central, central-quick, best,
                      penalty-agent, selection-agent
  time_limit=SECONDS  Stop there, with valid bounds
  target=chromatic_bound   Stop once the rounded-up bound is settled
  target=coloring     After the LP, seek the chromatic number by branch and price
                      until it is proven or the time is up (10 s without a limit)
  target=integer      For your own problem: also seek a solution in whole numbers
  branching=RULE      The tree's: learned (default for graphs), fractional,
                      strong, formula, or a file of `ascg train task=branching`
  max_nodes=N         Stop the tree there
  certificate=OUT.json     Write a proof of both bounds, for `ascg verify`
  solution=OUT.json   Write the colouring or the plan, with columns and duals
  memory=FILE         Start from what earlier solves found useful, and add to it
  checkpoint=PATH     Predict with your own trained model
  threads=N  seed=N  lp=highs|gurobi|gurobi-dual  pricing=exact|heuristic{_CONFIG}

example: ascg solve examples/myciel5.col time_limit=60""",
    "verify": """\
usage: ascg verify FILE CERTIFICATE.json

Checks in exact arithmetic that the certificate's bounds hold for the graph in
FILE. Exits with 0 only if they do. Takes format=, columns= and header= as
`ascg solve` does.

example: ascg solve g.col certificate=proof.json && ascg verify g.col proof.json""",
    "label": f"""\
usage: ascg label [key=value ...]

Computes and caches optimal duals. `ascg train` does this itself when needed.

{_DATA}
  labels=NAME         interior (averaged, the default) or extreme; strong
                      records strong branching, for task=branching
  workers=N           Processes; every core by default{_SWEEP}

example: ascg label data=folder data.root=my_graphs""",
    "train": f"""\
usage: ascg train [key=value ...]

Labels the data, trains a model, then runs ASCG with it against plain CG. After
an interruption, the same command continues from the last finished epoch.

  model=NAME          ffnn (default), gcn, dualnet, or a baseline such as logistic;
                      gin, gat and bipartite fit any problem
  task=branching      Learn the tree's rule in place of the duals, with
                      model=pair_mlp (default), pair_formula or pair_gnn
  features=MODULE.FUNCTION    Your own, with --config-dir
  loss=mse|l1|huber   optimizer=adam|adamw|sgd   scheduler=cosine|constant|plateau
  loss=bound labels=none    Train on the bound that the duals prove, without labels
  monitor=val/iterations    Choose the checkpoint by this or any logged metric
  init_from=MODEL     Fine-tune a shipped model, or a model file
{_DATA}
  experiment=NAME     smoke, quickstart, paper_ffnn, paper_gcn, dualnet, models, optuna,
                      branching
  trainer.max_epochs=N    resume=RUN/last.ckpt    logger.mode=online
  logger=NAME         wandb (default), tensorboard or csv
  +trainer.KEY=VALUE  Any argument of Lightning's Trainer{_SWEEP}

example: ascg train model=ffnn experiment=smoke""",
    "evaluate": f"""\
usage: ascg evaluate [-m] [key=value ...]

Solves every graph of a data set and stores each result at once. Running the
same command again does only what is missing.

  method=NAME         As for `ascg solve`; ascg-ffnn by default
{_DATA}
  experiment=NAME     matilda, gcb, generalization, labels, penalty, trajectories, ...;
                      headroom shows what a perfect model would save your method;
                      days solves the instances in turn, with and without a memory
  target=coloring branching=fractional,learned   Compare trees by nodes and time
  split=validation    Solve the validation graphs, to choose between settings
  hydra.sweep.dir=DIR Where a sweep stores its results (default outputs/evaluate)
  models.ffnn=PATH  models.gcn=PATH   Your own network, for the methods that use it
  seed=  pricing=  lp=  penalty=  checkpoint=  time_limit=  shards=  shard={_SWEEP}

example: ascg evaluate -m data=folder data.root=my_graphs method=cg,ascg-ffnn seed=1,2""",
    "report": f"""\
usage: ascg report runs=DIR [out=DIR]

Reads the results stored under DIR and writes each table as Markdown, CSV and
LaTeX, each figure as PNG and PDF, and one page, index.html, to DIR/report.
{_CONFIG}

example: ascg report runs=outputs/evaluate""",
    "reproduce": f"""\
usage: ascg reproduce [size=quick|docs|full] [--dry-run] [key=value ...]

Downloads the graphs, labels them, trains the paper's two networks and makes
every table from those checkpoints. The same command resumes. If anything is
missing at the end, it is listed and the exit code is 1.

  size=NAME           quick (33 core-minutes), docs (the default), or
                      full, the paper's protocol
  --dry-run           Print the cost and the commands, and stop
  steps=[NAME,...]    Only these steps and what they need; --dry-run names them
  out=DIR             Where results and report go (default outputs/paper-SIZE)
  models.ffnn=PATH  models.gcn=PATH   Your own models, in place of training
  training_seeds=[1,2,3]   Train each network several times
  launcher=NAME       joblib (default), basic or slurm, with hydra.launcher.KEY=
  download=false      Use only the graphs that are there{_CONFIG}

example: ascg reproduce size=quick""",
    "download": f"""\
usage: ascg download [sets=[matilda,matilda_test,gcb]] [paths.data=DIR]

Fetches the Matilda archive, the authors' test set with their predictions, and
the benchmark graphs into ./data. What is already there is left alone.
{_CONFIG}

example: ascg download 'sets=[gcb]'""",
}
