"""Graphs: topologies, routes, flows, their circuits and bounds, and random failures.

An element is a node or a link of the graph, and is a number here. A vertex and an arc belong to a
digraph that is derived from the graph. This package knows no spec, and no model of a part.
"""
