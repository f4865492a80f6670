outputs: outputs # Runs land here.
cache: ${oc.env:ASCG_CACHE,${paths.outputs}/cache} # Labels and unfinished training; may be shared.
data: ${oc.env:ASCG_BENCHMARKS,.}/data # Where `ascg download` puts the paper's graphs.
