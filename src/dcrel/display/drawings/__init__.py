"""Renders boxes and lines as DOT, Mermaid or a picture. These modules know no model."""
