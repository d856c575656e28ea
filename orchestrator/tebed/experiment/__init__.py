"""Experiments: scenarios and their steps, the stage that plays them on boards, checks, and run records."""
