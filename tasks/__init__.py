"""Prefect tasks, one for each step of a close."""
