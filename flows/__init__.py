"""Prefect flows: the close, the checks between closes, and their schedule."""
