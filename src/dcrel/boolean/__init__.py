"""Boolean structure functions, the one form that fault trees, block diagrams and graphs lower to.

A part is a number, and fails independently of the others. This package knows no spec and no graph.
"""
