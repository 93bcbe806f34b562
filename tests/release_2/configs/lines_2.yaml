simulate: {v_sp: 0.4, spots: [{A_sp: 0.18, Phi_sp: 38}], photometry: true}
lines:
  - {name: SiIV}
  - name: Halpha
    transfer: {line: H-alpha}
    simulate: {n_spectra: 30, signal_to_noise: 300, line: {clumping: 4}}   # start: 365 for a year later
