"""Reads fault trees in the Open-PSA Model Exchange Format, as the plain data of a spec."""
