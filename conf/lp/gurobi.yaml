# Past the licence's size limit, or without a licence, the solve moves to HiGHS.
_target_: ascg.colgen.masters.gurobi.Gurobi
warm_start: true # false drops the basis before every solve, as the paper's authors do.
