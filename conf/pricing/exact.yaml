# Branch and bound for the heaviest stable set.
_target_: ascg.problem.method.ExactPricing
columns: 1 # Per call. The paper adds one.
incumbents: true # Return a greedy first incumbent if it is optimal, zero-dual vertices and all.
