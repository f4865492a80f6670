# @package _global_
# The solver's settings, shared by `ascg solve` and `ascg evaluate`.
seed: 1 # Of the warm start and the heuristics.
time_limit: null # Seconds per graph.
max_iterations: null
# chromatic_bound stops once the rounded-up bound is settled. After the LP, coloring seeks and proves
# the chromatic number, and integer does that for your own problem's best plan.
target: value
# The tree's rule: fractional, strong, learned, formula or a model's file. auto is learned for a
# graph, and fractional for your own problem.
branching: auto
max_nodes: null # A limit on the tree. Without a time limit, it lets the seed fix the result.
threads: 1 # For pricing.
complete_columns: true # Fill columns up with zero-dual vertices. The paper does not.
penalty: null # In place of the method's own ε.
# A .ckpt or .safetensors file, or a shipped model's name: for whichever method runs, ...
checkpoint: null
models: # ... or for the methods that use this network only. `fast` takes the ffnn given here.
  ffnn: null
  gcn: null
  dualnet: null
features: null # Your MODULE.FUNCTION, for a checkpoint that was trained with it.
