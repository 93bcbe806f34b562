"""The spectra of spots that lie between the cells of a grid."""
