# Release 2 wrote results/unequal from this config. The spectra are SYNTHETIC.
name: unequal
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
observations: {window: [-1600, -1000], velocity_range: [-1800, -800]}
simulate:
  v_sp: 0.4
  spots: [{A_sp: 0.28, Phi_sp: 35}, {A_sp: 0.15, Phi_sp: 35, longitude: 160}]
  n_spectra: 40
  signal_to_noise: 60
  resolving_power: 4000
grid:
  - {n_spots: 2, v_sp: 0.4, A_sp: [0.12, 0.3], Phi_sp: 35, unequal: true, spacing: free}
transfer: {T_tot: 1, alpha_1: 1, alpha_2: 1, doppler_width: 30, ray_spacing: 0.2, velocity_step: 10}
