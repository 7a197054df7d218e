"""The system model: parts, the gates over them, and the distributions of their times.

It is frozen, typed data, with every count known. It holds no solver, and knows no spec.
"""
