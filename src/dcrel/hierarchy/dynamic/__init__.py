"""Structures whose parts act on each other: by standby, failover, ride-through or demands.

`builder` makes such a `structure`, and `modules` finds the least of it that must be followed in
time. `lowering` writes each module as a Petri net, and `solver` puts their outcomes into the BDD of
the rest. `settled` is the static structure that cut sets are about.
"""
