observations: {photometry: tess_lc.fits}   # optional
lines:
  - {name: SiIV, observations: {files: iue/, dac_window: [-1600, -1000]}}
  - {name: Ha, observations: {files: hermes/}, transfer: {line: H-alpha}}
