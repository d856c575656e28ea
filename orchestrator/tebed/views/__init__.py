"""Terminal views and plots."""
