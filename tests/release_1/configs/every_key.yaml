# Every key of release 1, none at its default. Those that exclude these are in the other two files.
name: every key
star:
  {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7,
   radial_velocity: 41, kappa_e: 0.32, mean_molecular_weight: 0.62, wind_temperature: 0.75}
observations:
  dac_window: [-1600, -1000]
  mirror: -930
  significance: 3.5
  files: [spectra]
  times: times.csv
  target: HD 64760
  start: 2449730.5
  end: 2449747.5
  continuum: [[1378, 1384], [1410, 1415]]
  velocity_range: [-2000, 500]
  velocity_step: 12
  resolving_power: 11000
  synthetic: true
  fetch: {ra: 118.3257, dec: -48.1029, radius: 2, camera: LWR}
grid:
  - {n_spots: [2], v_sp: [auto], A_sp: [0.1, 0.2], Phi_sp: [20, 30], unequal: true}
resolution: standard
hydro:
  {spot_profile: uniform, delta: 0.05, least_gradient: 0.5, base_mach: 0.1, outer_radius: 20,
   energy_equation: true, tolerance: 0.002, max_steps: 50000}
transfer:
  line: C IV
  doublet: true
  T_tot: 2
  alpha_1: 0.5
  alpha_2: 1.5
  doppler_width: 30
  inclination: 85
  slab_height: 1
  flaring: 10
  source: lambda
  thermalisation: 0.01
  planck: 0.5
  velocity_step: 10
  time_step: 0.2
  ray_spacing: 0.1
  iteration:
    {discretisation: paper, points: 41, angles: 20, frequencies: 50, tolerance: 0.02,
     max_iterations: 30, accelerate: false}
fit: {rank_by: image, time_window: [1, 9], v_inf_error: 0.1, least_gradient_factor: 1.5, refine: true}
figures: {atlas_cells: 20}
wind:
  v_inf: 1800
  beta: 0.8
  v_base: 0.02
  v_rot: 100
  outer_radius: 20
  period: 5
  spirals: {number: 3, curvature: 60, width: 15, height: 1, flaring: 5, contrast: 5, outer_radius: 10}
image: {phase: 0.25, extent: 4, pixels: 101, velocity_range: [-200, 200]}
paper: {resolutions: [draft, standard], panel_resolution: draft, spectra: iue}
