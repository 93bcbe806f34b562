"""The two scores of a computed model, and where in time and velocity it fits best."""
