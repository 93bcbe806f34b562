"""Drawing only: nothing here computes a result."""
