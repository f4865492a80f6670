_target_: ascg.colgen.masters.highs.Highs
warm_start: true # false drops the basis before every solve, as the paper's authors do.
