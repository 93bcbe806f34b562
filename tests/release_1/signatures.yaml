# The arguments of each public name of release 1, within `spotwind.`.
analysis.campaign.Campaign:
  positional: [minima, series, dac_window, mirror_axis, noise_scale, trend_width, significance, recurrence,
    recurrence_error, synthetic, warnings]
  required: [minima, series, dac_window]
analysis.campaign.Minima:
  positional: [time, dac, velocity, error, depth, fwhm, fwhm_error, smoothing]
  required: [time, dac, velocity, error, depth, fwhm, fwhm_error, smoothing]
analysis.campaign.Minima.tracks:
  positional: [self]
  required: [self]
analysis.difference.subtract_smooth:
  positional: [spectrum]
  required: [spectrum]
analysis.model_minima.model_minima:
  positional: [spectrum]
  required: [spectrum]
analysis.observe.analyse_series:
  positional: [series, star, settings]
  required: [series, star, settings]
analysis.settings.AnalysisSettings:
  keyword: [dac_window, mirror, significance]
  required: []
analysis.settings.CampaignSettings:
  keyword: [n_spectra, duration, facing_time, gap_fraction, signal_to_noise, resolving_power, modulation_depth,
    modulation_period, modulation_axis, seed]
  required: []
analysis.simulation.simulate_series:
  positional: [spectrum, settings]
  required: [spectrum, settings]
figures.comparison.comparison:
  positional: [spectrum, campaign, t0, velocity_scale, title]
  required: [spectrum, campaign, t0]
figures.film.save_film:
  positional: [wind, spectrum, path, title, frames]
  required: [wind, spectrum, path, title]
figures.light.model_spectrum:
  positional: [spectrum, name]
  required: [spectrum]
figures.light.wind_image:
  positional: [image, name]
  required: [image]
figures.observed.dynamic_spectra:
  positional: [campaign, name]
  required: [campaign]
figures.observed.mean_profile:
  positional: [campaign, name, model]
  required: [campaign]
figures.observed.stacked_spectra:
  positional: [campaign, name]
  required: [campaign]
figures.style.save_figure:
  positional: [figure, stem]
  required: [figure, stem]
figures.tracks.dac_tracks:
  positional: [campaign, name]
  required: [campaign]
figures.wind.wind_map:
  positional: [wind, title, synthetic]
  required: [wind]
fit.score.score_cell:
  positional: [spectrum, campaign, settings, unequal]
  required: [spectrum, campaign, settings]
fit.settings.FitSettings:
  keyword: [rank_by, time_window, v_inf_error, least_gradient_factor, refine]
  required: []
hydro.diagnostics.relative_sobolev_depth:
  positional: [smooth, contrast, v_r]
  required: [smooth, contrast, v_r]
hydro.settings.HydroSettings:
  keyword: [spot_profile, delta, least_gradient, base_mach, outer_radius, energy_equation, tolerance,
    max_steps]
  required: []
hydro.smooth.calibrate:
  positional: [star, resolution, settings]
  required: [star]
hydro.solver.solve_wind:
  positional: [smooth, pattern, settings, progress]
  required: [smooth, pattern]
observations.report.FileNote:
  positional: [file, reason]
  required: [file, reason]
observations.report.ReadingReport:
  positional: [used, skipped, flagged, warnings, target, continuum]
  required: []
observations.series.load_series:
  positional: [settings, radial_velocity, rest_wavelength, v_inf, progress]
  required: [settings, radial_velocity, rest_wavelength, v_inf]
observations.settings.ObservationSettings:
  keyword: [dac_window, mirror, significance, files, times, minima, target, start, end, continuum, velocity_range,
    velocity_step, resolving_power, synthetic, fetch]
  required: []
spectra.DifferenceSpectrum:
  positional: [pattern, period, facing_times, time, velocity, difference]
  required: [pattern, period, facing_times, time, velocity, difference]
spectra.DynamicSpectrum:
  positional: [pattern, period, facing_times, time, velocity, flux, smooth_flux]
  required: [pattern, period, facing_times, time, velocity, flux, smooth_flux]
spectra.ObservedSeries:
  positional: [hjd, velocity, flux, error, instrument_fwhm, synthetic]
  required: [hjd, velocity, flux, error, instrument_fwhm, synthetic]
spots.Spot:
  keyword: [A_sp, Phi_sp, longitude]
  required: [A_sp, Phi_sp]
spots.SpotPattern:
  keyword: [spots, v_sp]
  required: []
spots.SpotPattern.evenly_spaced:
  positional: [spots, v_sp]
  required: [spots, v_sp]
star.Star:
  keyword: [teff, luminosity, radius, mass, v_rot, v_inf, mdot, radial_velocity, kappa_e, mean_molecular_weight,
    wind_temperature]
  required: [teff, luminosity, radius, mass, v_rot, v_inf, mdot]
storage.Provenance:
  positional: [settings, stamp, synthetic, status, reason, cpu_seconds, peak_memory_mb, format_version,
    spotwind_version]
  required: []
storage.load:
  positional: [path, kind]
  keyword: [stamp, part]
  required: [path, kind]
storage.read_provenance:
  positional: [path]
  required: [path]
storage.save:
  positional: [path, value, provenance]
  required: [path, value]
transfer.image.wind_image:
  positional: [wind, settings, view, progress]
  required: [wind]
transfer.model.Wind3D:
  positional: [beta_law, smooth, structure, region, period, symmetry, pattern, facing_times, first_azimuth]
  required: [beta_law, smooth, structure, region, period]
transfer.own_wind.wind_from_arrays:
  positional: [radius, colatitude, azimuth]
  keyword: [v_r, v_theta, v_phi, density, opacity, smooth_density, smooth_v_r, smooth_v_phi, period]
  required: [radius, colatitude, azimuth, v_r]
transfer.parameterised.build_wind:
  positional: [settings]
  required: [settings]
transfer.results.LineProfiles:
  positional: [phase, velocity, flux, smooth_flux]
  required: [phase, velocity, flux, smooth_flux]
transfer.results.WindImage:
  positional: [x, y, intensity, velocity_range, inclination, phase]
  required: [x, y, intensity, velocity_range, inclination, phase]
transfer.settings.Clump:
  keyword: [distance, radius, contrast, v_r, v_phi]
  required: []
transfer.settings.ImageSettings:
  keyword: [phase, extent, pixels, velocity_range]
  required: []
transfer.settings.IterationSettings:
  keyword: [discretisation, points, angles, frequencies, tolerance, max_iterations, accelerate]
  required: []
transfer.settings.ParameterisedWind:
  keyword: [v_inf, beta, v_base, v_rot, outer_radius, period, spirals, clump]
  required: []
transfer.settings.Spirals:
  keyword: [number, curvature, width, height, flaring, contrast, outer_radius]
  required: []
transfer.settings.TransferSettings:
  keyword: [line, doublet, T_tot, alpha_1, alpha_2, doppler_width, inclination, slab_height, flaring,
    source, thermalisation, planck, velocity_step, time_step, ray_spacing, iteration]
  required: []
transfer.spectrum.dynamic_spectrum:
  positional: [wind, settings, progress]
  required: [wind]
transfer.spectrum.line_profiles:
  positional: [wind, phases, settings, progress]
  required: [wind, phases]
transfer.wind_file.read_wind:
  positional: [path]
  required: [path]
wind.BetaLaw:
  positional: [asymptote, beta, b]
  required: [asymptote, beta, b]
wind.EquatorialWind:
  positional: [smooth, pattern, azimuth, contrast, v_r, v_phi, diagnostics, temperature]
  required: [smooth, pattern, azimuth, contrast, v_r, v_phi, diagnostics]
wind.SmoothWind:
  positional: [star, k, alpha, beta_law, radius, density, v_r, v_phi, mdot, base_density]
  required: [star, k, alpha, beta_law, radius, density, v_r, v_phi, mdot, base_density]
wind.WindDiagnostics:
  positional: [contrast_min, contrast_max, deceleration_kms, sobolev_depth_max, extra_mass_loss_percent,
    extra_mass_loss_estimate_percent, residual, steps, solve_seconds, temperature_max]
  required: [contrast_min, contrast_max, deceleration_kms, sobolev_depth_max, extra_mass_loss_percent,
    extra_mass_loss_estimate_percent, residual, steps, solve_seconds]
