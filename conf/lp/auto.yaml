# The method's own back end: HiGHS for all but `fast` and `central`.
_target_: ascg.methods.own_backend
warm_start: true # false drops the basis before every solve, as the paper's authors do.
