"""Stochastic reward nets: their meaning, and their state spaces.

This package takes nets whose names are all resolved, and knows no spec. A move is an arc of the
reachability graph: one firing, from one marking to another.
"""
