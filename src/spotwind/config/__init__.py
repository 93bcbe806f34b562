"""The config file: reading it and validating it."""
