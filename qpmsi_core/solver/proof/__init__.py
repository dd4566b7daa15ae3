"""From a good selection to a proven one.

`prover` starts the `tree`. At each node, `nodes` gets a bound from `sdp_bound` (with `sdp_descent` and
`convexity`), settles lines by `variable_fixing`, and finishes small remainders by `depth_first`.
"""
