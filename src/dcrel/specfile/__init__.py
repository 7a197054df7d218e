"""Turns YAML text into a checked `Spec`, with a position for every error.

It evaluates no model, and knows no engine.
"""
