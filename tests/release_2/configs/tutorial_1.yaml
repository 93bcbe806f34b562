name: my_star
star:  # K, Lsun, Rsun, Msun, km/s, Msun/yr
  teff: 29500
  luminosity: 1.9e5
  radius: 16.5
  mass: 24
  v_rot: 130
  v_inf: 2000
  mdot: 4e-7
  radial_velocity: 20
observations:
  files: spectra/             # a file, folder or glob
  dac_window: [-1900, -1100]  # km/s, in the star's frame
hydro: {spot_profile: cap}
grid:
  - {n_spots: 2, v_sp: [1], A_sp: [0.1, 0.2, 0.4], Phi_sp: [20, 35, 50]}
