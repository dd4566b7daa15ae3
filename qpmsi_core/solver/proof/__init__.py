"""The proof that a selection is the best, by branch and bound.

`prover` starts the `tree`. At each node, `nodes` gets a bound from `sdp_bound` (with `sdp_descent` and
`convexity`), removes lines by `variable_fixing`, and searches small remainders with `depth_first`.
"""
