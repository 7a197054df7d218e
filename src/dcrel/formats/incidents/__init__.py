"""Reads logs of incidents, of checks and of a fleet's totals, as their tools export them.

The entry points are `reader.read_log` and `totals.read_totals`. Each
reads in a stream, and gives an `Account` of the columns and rows that it took and left.
"""
