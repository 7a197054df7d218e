"""Reads PRISM's CTMC models, as its manual defines them."""
