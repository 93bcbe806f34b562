"""The line's opacity and turbulence, from the mean profile of the spectra."""
