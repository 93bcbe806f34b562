"""One reader for each format of spectrum."""
