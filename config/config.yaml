# The demo: HD 64760, fitted to SYNTHETIC spectra that are simulated from a known model.
# To fit your own star, start from my_star.yaml. README.md in this folder lists every setting.

name: demo # results go to results/demo

star:
  teff: 24600 # K
  luminosity: 1.55e5 # Lsun
  radius: 22 # Rsun
  mass: 20 # Msun
  v_rot: 265 # km/s
  v_inf: 1500 # km/s
  mdot: 9e-7 # Msun/yr
  radial_velocity: 41 # km/s

observations:
  # files: spectra/ # a file, folder or glob, or a list of them
  dac_window: [-1600, -1000] # km/s, in the star's frame
  # mirror: auto # removes modulations: an axis in km/s, auto or off

# The true model lies between the nodes of the grid.
simulate:
  v_sp: 0.4
  spots:
    - {A_sp: 0.18, Phi_sp: 38}

# The line is fitted to the spectra. A number holds a parameter fixed:
# transfer: {T_tot: 1, alpha_1: 1, alpha_2: 1, doppler_width: 8}

# Each block is the product of its axes. v_sp is in units of v_rot, and Phi_sp in degrees.
grid:
  - {n_spots: 1, v_sp: [0.4], A_sp: [0.1, 0.2, 0.3], Phi_sp: [20, 35, 50]}
  - {n_spots: 2, v_sp: [0.2], A_sp: [0.1, 0.2], Phi_sp: [20, 35]}

# For spots off the equator, give a block an axis such as `latitude: [0, 20, 40]`, and:
# hydro: {dimensions: 3}

# Several lines are fitted together, each laid over the sections above:
# lines:
#   - {name: SiIV}
#   - {name: Halpha, transfer: {line: H-alpha}, observations: {window: [-400, 400]}}

resolution: draft # draft 200 x 225, standard 400 x 450, paper 800 x 900
