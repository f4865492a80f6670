# The dual LP as the paper prints it. Like gurobi, it moves to HiGHS where the licence ends.
_target_: ascg.colgen.masters.gurobi.GurobiDual
warm_start: true # false solves each master anew by the primal simplex, as the paper's authors do.
