# Release 2 wrote results/one from this config. The spectra are SYNTHETIC.
name: one
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
observations: {window: [-1600, -1000], velocity_range: [-1800, 600]}
simulate:
  v_sp: 0.4
  spots: [{A_sp: 0.25, Phi_sp: 35}]
  line: {T_tot: 2}
  n_spectra: 40
  signal_to_noise: 60
  resolving_power: 4000
grid:
  - {n_spots: 1, v_sp: 0.4, A_sp: [0.15, 0.3], Phi_sp: [28, 42]}
transfer: {T_tot: auto, alpha_1: 1, alpha_2: 1, doppler_width: 30, ray_spacing: 0.2, velocity_step: 10}
