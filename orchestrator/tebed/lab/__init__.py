"""The lab as testbed.toml describes it."""
