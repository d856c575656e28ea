"""Scenarios, their runner and run records."""
