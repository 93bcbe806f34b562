# Release 1 wrote results/old from this config. The spectra are SYNTHETIC.
name: old
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
observations:
  dac_window: [-1600, -1000]
  velocity_range: [-1800, -800]
simulate:
  v_sp: 0.4
  spots: [{A_sp: 0.28, Phi_sp: 35}, {A_sp: 0.15, Phi_sp: 35}]
  n_spectra: 40
  signal_to_noise: 60
  resolving_power: 4000
grid:
  - {n_spots: 2, v_sp: auto, A_sp: [0.1, 0.3], Phi_sp: [35], unequal: true}
  - {n_spots: 1, v_sp: 0.4, A_sp: 1e6, Phi_sp: 35} # does not converge
transfer: {ray_spacing: 0.2, velocity_step: 10}
wind: {v_inf: 1600, spirals: {number: 2}}
image: {pixels: 21}
