outputs: outputs # Runs land here.
cache: ${oc.env:ASCG_CACHE,${paths.outputs}/cache} # Labels, baselines and more; may be shared.
data: ${oc.env:ASCG_BENCHMARKS,.}/data # Where `ascg download` puts the paper's graphs.
