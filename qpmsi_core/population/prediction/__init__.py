"""GBLUP, one trait at a time: y = mean + u + family + e, with u ~ N(0, Vu G).

Start at `predictor`. `reml` estimates the variances, and `blup` predicts from them, both in a `basis` of G.
"""
