"""Readers of graph files. Each gives one plain list of nodes and edges."""
