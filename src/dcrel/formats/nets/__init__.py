"""Reads other tools' Markov models, each as the data of a spec with one Petri net."""
