# The keys that release 2 added, none at its default. Those that exclude these are in the next files.
star: {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7}
observations:
  files: [spectra]
  medium: air
  frame: observer
  position: [85.19, -1.94]
  iue_wavelengths: newsips
  exclude: [[6552.4, 6552.9]]
  mask_spikes: false
  photometry:
    {file: light.csv, band: V, limb_darkening: [0.2, 0.1], unit: mag, column: Vmag, quality_mask: 175,
     time_zero: 2457000}
grid:
  - {n_spots: [2], v_sp: [1], A_sp: [-0.1, 0.2], Phi_sp: [30], latitude: [0, 20], spacing: free}
hydro: {dimensions: 3, cones: 19, spot_profile: cap}
transfer:
  line: H-alpha
  doppler_width: auto
  clumping: 4
  photosphere: {depth: 0.3, width: 120}
  departure: {velocity: [0, 1], b2: [2, 1.5], b3: [1, 1.2]}
  radiation_temperature: 0.8
  helium: 0.15
  helium_electrons: 2
fit: {depth_scale_factor: 1.5, seed: 4}
