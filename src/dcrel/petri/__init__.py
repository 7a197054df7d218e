"""Stochastic reward nets: their semantics and their state spaces."""
