"""Graphs: topologies, reachability, bounds and survivability."""
