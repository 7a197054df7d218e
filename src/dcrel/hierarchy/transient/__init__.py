"""Solved models in time: their curves, their lifetimes, their first outage, and windows of them.

It works from the capabilities of outcomes, and never from the type of a model.
"""
