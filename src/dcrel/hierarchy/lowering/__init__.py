"""Lowers a model of the spec to the system model, or to a Petri net, once its counts are known.

This is where the keys of a spec get their meaning. Nothing here solves.
"""
