# HD 64760 in the IUE MEGA campaign of January 1995, as studied by Lobel & Blomme (2008).
# The spectra (about 100 MB) come from MAST, which needs the `fetch` extra:
#
#   spotwind fetch config/hd64760.yaml
#   spotwind observe config/hd64760.yaml
#   snakemake --profile local --configfile config/hd64760.yaml

name: hd64760

star: # Table 1 of the paper
  teff: 24600 # K
  luminosity: 1.55e5 # Lsun
  radius: 22 # Rsun
  mass: 20 # Msun
  v_rot: 265 # km/s
  v_inf: 1500 # km/s
  mdot: 9e-7 # Msun/yr
  radial_velocity: 41 # km/s

observations:
  files: data/hd64760
  fetch: {ra: 118.3257, dec: -48.1029} # degrees
  start: 1995-01-13
  end: 1995-01-29
  dac_window: [-1600, -1000] # km/s, in the star's frame
  mirror: -930 # km/s, the paper's axis of the 1.2 d modulations

# Both blocks give a DAC every 10.5 d. The paper's best fits are one spot of (0.1, 50 degrees), and
# two spots of (0.2, 20 degrees) and (0.08, 30 degrees).
grid:
  - {n_spots: 1, v_sp: [0.4], A_sp: [0.05, 0.1, 0.2, 0.3], Phi_sp: [20, 35, 50, 65]}
  - n_spots: 2
    v_sp: [0.2]
    A_sp: [0.04, 0.08, 0.14, 0.2, 0.3]
    Phi_sp: [10, 20, 30, 45]
    unequal: true

resolution: standard # draft 200 x 225, standard 400 x 450, paper 800 x 900
