_target_: ascg.colgen.highs.Highs
warm_start: true # false drops the basis before every solve, as the paper's authors do.
