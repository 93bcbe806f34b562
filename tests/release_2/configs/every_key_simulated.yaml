star: {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7}
observations:
  photometry: {wavelength: 5000, limb_darkening: 0.3}
hydro: {dimensions: 3}
simulate:
  start: 365
  photometry: {cadence: 0.1, error_mmag: 2}
  spots: [{A_sp: 0.2, Phi_sp: 20, longitude: 40, latitude: -30}]
  v_sp: 1
  line:
    {T_tot: 2, alpha_1: 0.5, alpha_2: 1.5, doppler_width: 40, clumping: 5,
     photosphere: {depth: 0.3, width: 120}}
transfer: {T_tot: auto, alpha_1: auto, alpha_2: auto}
