"""The distribution of what a tiered fabric loses, by lumping its symmetric nodes.

`quorums` and `relays` find the equivalence classes in a graph, `plan` nests them, and `evaluation`
gives the distribution for some probabilities of the parts. Nothing here knows of specs.
"""
