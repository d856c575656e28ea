"""Scenarios, their runner and run records. Scripts use `tebed.experiment.api`."""
