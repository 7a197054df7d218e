"""Readers of files other than specs, and the decoding of all text.

A reader gives plain data, and knows neither the schema of a spec nor any engine.
"""
