"""Files other than specs, and the decoding of all text."""
