# The defaults of the settings classes of release 2, within `spotwind.`.
analysis.settings.AnalysisSettings: {dac_window: null, mirror: 'off', significance: 3.0}
analysis.settings.CampaignSettings: {n_spectra: 145, duration: 15.5, start: 0.0, facing_time: 0.5, gap_fraction: 0.08,
  signal_to_noise: 25.0, resolving_power: 10000.0, modulation_depth: 0.0, modulation_period: 1.2, modulation_axis: -930.0,
  seed: 0, photometry: null}
fit.settings.FitSettings: {rank_by: minima, time_window: null, v_inf_error: 0.05, least_gradient_factor: 2.0,
  depth_scale_factor: null, refine: false, seed: 0}
hydro.settings.HydroSettings: {spot_profile: limb_darkened, delta: 0.0, least_gradient: 1.0, base_mach: 0.14,
  outer_radius: 30.0, energy_equation: false, tolerance: 0.001, max_steps: 40000, dimensions: 2, cones: null}
light.Passband: {band: null, wavelength: null, limb_darkening: auto}
observations.settings.ObservationSettings:
  dac_window: null
  mirror: 'off'
  significance: 3.0
  files: []
  times: null
  minima: null
  target: null
  start: null
  end: null
  medium: auto
  frame: auto
  position: null
  iue_wavelengths: ines
  exclude: []
  mask_spikes: true
  continuum: auto
  velocity_range: null
  velocity_step: null
  resolving_power: null
  synthetic: false
  fetch: null
  photometry: null
spots.Spot: {longitude: 0.0, latitude: 0.0}
spots.SpotPattern:
  spots: []
  v_sp: 1.0
star.Star: {radial_velocity: 0.0, kappa_e: 0.34, mean_molecular_weight: 0.61, wind_temperature: 0.8}
transfer.settings.Clump: {distance: 3.0, radius: 0.5, contrast: 10.0, v_r: 0.0, v_phi: 200.0}
transfer.settings.ImageSettings: {phase: 0.0, extent: 6.0, pixels: 201, velocity_range: null}
transfer.settings.IterationSettings: {discretisation: accurate, points: null, angles: null, frequencies: null,
  tolerance: null, max_iterations: 60, accelerate: true}
transfer.settings.ParameterisedWind: {v_inf: 1600.0, beta: 1.0, v_base: 0.01, v_rot: 0.0, outer_radius: 30.0,
  period: 10.0, spirals: null, clump: null}
transfer.settings.Spirals: {number: 2, curvature: 90.0, width: 20.0, height: 0.5, flaring: 0.0, contrast: 10.0,
  outer_radius: 12.0}
transfer.settings.TransferSettings:
  line: Si IV
  doublet: false
  T_tot: 1.0
  alpha_1: 1.0
  alpha_2: 1.0
  doppler_width: 8.0
  inclination: 90.0
  slab_height: 0.5
  flaring: 0.0
  source: sobolev
  thermalisation: 0.0
  planck: 1.0
  velocity_step: 5.0
  time_step: 0.1
  ray_spacing: 0.06
  iteration: {discretisation: accurate, points: null, angles: null, frequencies: null, tolerance: null,
    max_iterations: 60, accelerate: true}
  clumping: 1.0
  photosphere: null
  departure:
    velocity: [0.0, 0.01, 0.1, 1.0]
    b2: [1.0, 1.5, 1.2, 1.3]
    b3: [0.9, 1.2, 1.1, 1.1]
  radiation_temperature: 0.77
  helium: 0.1
  helium_electrons: null
