name: my_star
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
observations:
  files: spectra/
  dac_window: [-1600, -1000]
grid:
  - {n_spots: 1, v_sp: 0.4, A_sp: {start: 0.1, stop: 0.5, step: 0.1}, Phi_sp: [30, 40, 50]}
  - {n_spots: 2, v_sp: auto, A_sp: [0.1, 0.2], Phi_sp: [20, 30], unequal: true}
