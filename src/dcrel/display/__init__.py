"""Shows results as tables, data files, charts, drawings and a page.

It solves nothing, and knows no flag.
"""
