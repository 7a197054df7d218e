"""dcrel."""
