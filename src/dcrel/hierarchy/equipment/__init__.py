"""The equipment of a design: its parts by address, through every level of the hierarchy.

`inventory` lists the members of one model, and `plant` joins those. `names` finds what a user
means, and `removal` gives the spec with it taken out. `cuts` says which parts take a model down
together, and `figures` how much each one matters. Only that last needs any failure rate.
"""
