"""The expression language: grammar, units and evaluation."""
