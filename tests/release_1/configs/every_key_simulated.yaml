star: {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7}
observations: {mirror: auto, continuum: "off"}
simulate:
  n_spectra: 100
  duration: 12
  facing_time: 1
  gap_fraction: 0.1
  signal_to_noise: 40
  resolving_power: 12000
  modulation_depth: 0.05
  modulation_period: 2.4
  modulation_axis: -900
  seed: 3
  spots: [{A_sp: 0.2, Phi_sp: 20}]
  v_sp: 0.2
transfer: {line: 1548.204}
wind: {clump: {distance: 4, radius: 1, contrast: 5, v_r: 100, v_phi: 50}}
