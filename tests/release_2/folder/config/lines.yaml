# Release 2 wrote results/lines from this config. The spectra and the light curve are SYNTHETIC.
name: lines
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
hydro: {spot_profile: cap}
simulate:
  v_sp: 0.4
  spots: [{A_sp: 0.25, Phi_sp: 35}]
  photometry: {cadence: 0.2, error_mmag: 0.5}
  n_spectra: 40
  resolving_power: 4000
grid:
  - {n_spots: 1, v_sp: 0.4, A_sp: [0.15, 0.3], Phi_sp: 35}
transfer: {ray_spacing: 0.2, velocity_step: 10}
lines:
  - name: SiIV
    observations: {window: [-1600, -1000], velocity_range: [-1800, -800]}
    transfer: {T_tot: 1, alpha_1: 1, alpha_2: 1, doppler_width: 30}
    simulate: {signal_to_noise: 60}
  - name: Halpha
    observations: {window: [-400, 400], velocity_range: [-700, 700]}
    transfer: {line: H-alpha, doppler_width: 20, clumping: 3, photosphere: "off"}
    simulate: {signal_to_noise: 1000}
