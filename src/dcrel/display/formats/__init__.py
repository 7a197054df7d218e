"""Writes tables and rows as text, Markdown, JSON, CSV, JUnit and GitHub annotations.

These modules know no command, and keep users' text from acting as markup.
"""
