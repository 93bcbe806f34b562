"""From archive files to a normalised time series in the frame of the star."""
