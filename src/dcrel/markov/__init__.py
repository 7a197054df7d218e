"""Continuous-time Markov chains: the long run, first passage and time curves."""
