"""One page with the results of a fit."""
