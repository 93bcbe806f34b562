simulate:
  v_sp: 1
  spots: [{A_sp: 0.3, Phi_sp: 40}]
  signal_to_noise: 200
  line: {clumping: 5, photosphere: {depth: 0.3, width: 120}}
  photometry: {cadence: 0.02, error_mmag: 1}  # or true
transfer:
  line: H-alpha
