observations:
  continuum: [[1378, 1384], [1410, 1415]]  # vacuum Angstrom, star's frame; or auto, or off
