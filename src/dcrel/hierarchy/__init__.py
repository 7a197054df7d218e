"""Solves a spec's models bottom-up; the only place where specs meet engines."""
