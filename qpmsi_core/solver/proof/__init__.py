"""From a good selection to a proven one.

`closing` starts the `tree`. At each node, `nodes` gets a bound from `lifting` (with `mixing` and
`convexity`), settles lines by `fixing`, and finishes small remainders by `diving`.
"""
