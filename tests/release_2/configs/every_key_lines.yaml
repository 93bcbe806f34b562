star: {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7}
simulate: {spots: [{A_sp: 0.2, Phi_sp: 20}], v_sp: 1}
lines:
  - {name: first, observations: {dac_window: [-1600, -1000]}, transfer: {line: C IV}}
  - name: second
    transfer: {line: H-alpha, clumping: auto, photosphere: auto}
    simulate: {n_spectra: 30}
