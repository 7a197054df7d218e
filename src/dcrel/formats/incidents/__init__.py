"""Reads logs of incidents, as people export them. The entry point is `reader.read_log`."""
