observations:
  files: spectra/
  window: [-400, 400]        # km/s; by default 0.25 v_inf + v_rot to either side
  photometry: tess_lc.fits   # optional
transfer:
  line: H-alpha
grid:
  - {n_spots: 1, v_sp: [0.8, 1, 1.2], A_sp: [0.1, 0.3, 0.6], Phi_sp: [20, 50, 90]}
