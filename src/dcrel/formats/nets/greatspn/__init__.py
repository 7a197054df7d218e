"""Reads the uncoloured nets of GreatSPN's editor."""
