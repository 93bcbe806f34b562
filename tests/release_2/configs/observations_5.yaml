observations:
  photometry: tess_s0006_lc.fits
  # or: {file: light.csv, band: V, unit: mag, limb_darkening: 0.3}
