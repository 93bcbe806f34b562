# The arguments of each public name of release 2, within `spotwind.`.
analysis.campaign.Campaign:
  positional: [minima, series, dac_window, mirror_axis, noise_scale, trend_width, significance, recurrence,
    recurrence_error, synthetic, warnings, mirror_axis_error, has_tracks]
  required: [minima, series, dac_window]
  defaults: {noise_scale: 1.0, significance: 3.0, synthetic: false, has_tracks: true}
analysis.campaign.Minima:
  positional: [time, dac, velocity, error, depth, fwhm, fwhm_error, smoothing]
  required: [time, dac, velocity, error, depth, fwhm, fwhm_error, smoothing]
analysis.campaign.Minima.none:
  required: []
analysis.campaign.Minima.select:
  positional: [self, which]
  required: [self, which]
analysis.campaign.Minima.tracks:
  positional: [self]
  required: [self]
analysis.campaign.Minima.table:
  positional: [self, time_column]
  required: [self, time_column]
analysis.difference.subtract_smooth:
  positional: [spectrum]
  required: [spectrum]
analysis.lomb_scargle.VelocityPeriodogram:
  positional: [frequency, velocity, power, threshold, window, mean_power, hjd]
  required: [frequency, velocity, power, threshold, window, mean_power, hjd]
analysis.model_minima.model_minima:
  positional: [spectrum]
  required: [spectrum]
analysis.observe.analyse_series:
  positional: [series, star, settings, tracks]
  required: [series, star, settings]
  defaults: {tracks: true}
analysis.settings.AnalysisSettings:
  keyword: [dac_window, mirror, significance]
  required: []
analysis.settings.CampaignSettings:
  keyword: [n_spectra, duration, start, facing_time, gap_fraction, signal_to_noise, resolving_power,
    modulation_depth, modulation_period, modulation_axis, seed, photometry]
  required: []
analysis.simulation.simulate_series:
  positional: [spectrum, settings]
  required: [spectrum, settings]
analysis.variability.EquivalentWidth:
  positional: [hjd, width, error, window, rest_wavelength]
  required: [hjd, width, error, window, rest_wavelength]
analysis.variability.Variability:
  positional: [tvs, equivalent_width, periodogram, synthetic]
  required: [tvs, equivalent_width, periodogram]
  defaults: {synthetic: false}
analysis.variability.Variability.tables:
  positional: [self]
  required: [self]
analysis.variability.VarianceSpectrum:
  positional: [velocity, amplitude, noise, threshold, false_alarm]
  required: [velocity, amplitude, noise, threshold]
  defaults: {false_alarm: 0.01}
analysis.variability.measure_variability:
  positional: [campaign, rest_wavelength]
  required: [campaign, rest_wavelength]
figures.comparison.comparison:
  positional: [spectrum, campaign, t0, velocity_scale, title, time_window]
  required: [spectrum, campaign, t0]
  defaults: {velocity_scale: 1.0, title: Model and data}
figures.corner.corner:
  positional: [samples, name, synthetic]
  required: [samples]
  defaults: {name: '', synthetic: false}
figures.film.save_film:
  positional: [wind, spectrum, path, title, frames]
  required: [wind, spectrum, path, title]
  defaults: {frames: 90}
figures.light.model_spectrum:
  positional: [spectrum, name, emission]
  required: [spectrum]
  defaults: {name: '', emission: false}
figures.light.wind_image:
  positional: [image, name]
  required: [image]
  defaults: {name: ''}
figures.meridians.meridional_cuts:
  positional: [wind, title, synthetic, inclination]
  required: [wind]
  defaults: {title: Wind in latitude, synthetic: false}
figures.observed.dynamic_spectra:
  positional: [campaign, name]
  required: [campaign]
  defaults: {name: ''}
figures.observed.mean_profile:
  positional: [campaign, name, model]
  required: [campaign]
  defaults: {name: ''}
figures.observed.stacked_spectra:
  positional: [campaign, name]
  required: [campaign]
  defaults: {name: ''}
figures.photometry.light_curve:
  positional: [light, name, synthetic, subtitle]
  required: [light]
  defaults: {name: '', synthetic: false, subtitle: ''}
figures.spirals.spirals_3d:
  positional: [wind, title, synthetic, inclination]
  required: [wind]
  defaults: {title: Spirals, synthetic: false, inclination: 90.0}
figures.style.save_figure:
  positional: [figure, stem]
  required: [figure, stem]
figures.tracks.dac_tracks:
  positional: [campaign, name]
  required: [campaign]
  defaults: {name: ''}
figures.variability.equivalent_widths:
  positional: [found, name]
  required: [found]
  defaults: {name: ''}
figures.variability.periodogram:
  positional: [found, campaign, name]
  required: [found, campaign]
  defaults: {name: ''}
figures.variability.variance_spectrum:
  positional: [found, campaign, name]
  required: [found, campaign]
  defaults: {name: ''}
figures.wind.wind_map:
  positional: [wind, title, synthetic]
  required: [wind]
  defaults: {title: Wind, synthetic: false}
fit.line.fitting.fit_line:
  positional: [series, smooth, transfer, settings, free]
  required: [series, smooth]
fit.line.result.LineFit:
  positional: [transfer, free, covariance, velocity_scale, velocity, flux, error, model, misfit, remarks,
    mdot]
  required: [transfer, free, covariance, velocity_scale, velocity, flux, error, model, misfit]
fit.line.result.LineFit.narrowed:
  positional: [self, samples]
  required: [self, samples]
fit.line.result.LineFit.measured:
  positional: [self, name]
  required: [self, name]
fit.result.FitResult:
  positional: [summary, samples, models]
  required: [summary, samples, models]
fit.result.FitResult.sample_table:
  positional: [self]
  required: [self]
fit.score.score_cell:
  positional: [spectrum, campaign, settings, unequal]
  required: [spectrum, campaign, settings]
  defaults: {unequal: false}
fit.settings.FitSettings:
  keyword: [rank_by, time_window, v_inf_error, least_gradient_factor, depth_scale_factor, refine, seed]
  required: []
fit.settings.FitSettings.for_wind:
  positional: [self, hydro]
  required: [self, hydro]
fit.settings.FitSettings.frees_the_floor:
  positional: [self, hydro]
  required: [self, hydro]
hydro.diagnostics.relative_sobolev_depth:
  positional: [smooth, contrast, v_r]
  required: [smooth, contrast, v_r]
hydro.settings.HydroSettings:
  keyword: [spot_profile, delta, least_gradient, base_mach, outer_radius, energy_equation, tolerance,
    max_steps, dimensions, cones]
  required: []
hydro.smooth.calibrate:
  positional: [star, resolution, settings]
  required: [star]
  defaults: {resolution: draft}
hydro.solver.solve_wind:
  positional: [smooth, pattern, settings, progress]
  required: [smooth, pattern]
light.LightCurve:
  positional: [pattern, period, wavelength, time, flux]
  required: [pattern, period, wavelength, time, flux]
light.LightCurve.table:
  positional: [self]
  required: [self]
light.Passband:
  keyword: [band, wavelength, limb_darkening]
  required: []
light.Photometry:
  positional: [hjd, flux, error, wavelength, synthetic, warnings, limb_darkening]
  required: [hjd, flux, error, wavelength]
  defaults: {synthetic: false}
notebook.fit_spots:
  positional: [star, campaign, grid, transfer, settings, hydro, resolution, winds, photometry]
  required: [star, campaign, grid]
  defaults: {resolution: draft}
notebook.observe:
  positional: [star, files, line]
  required: [star, files]
  defaults: {line: Si IV}
observations.photometry.reading.load_photometry:
  positional: [settings, synthetic]
  required: [settings]
  defaults: {synthetic: false}
observations.report.FileNote:
  positional: [file, reason]
  required: [file, reason]
observations.report.ReadingReport:
  positional: [used, skipped, flagged, warnings, target, continuum, readings]
  required: []
observations.report.ReadingReport.summary:
  positional: [self]
  required: [self]
observations.series.load_series:
  positional: [settings, radial_velocity, rest_wavelength, v_inf, progress, line_name]
  required: [settings, radial_velocity, rest_wavelength, v_inf]
  defaults: {line_name: ''}
observations.settings.ObservationSettings:
  keyword: [dac_window, mirror, significance, files, times, minima, target, start, end, medium, frame,
    position, iue_wavelengths, exclude, mask_spikes, continuum, velocity_range, velocity_step, resolving_power,
    synthetic, fetch, photometry]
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
  keyword: [A_sp, Phi_sp, longitude, latitude]
  required: [A_sp, Phi_sp]
spots.SpotPattern:
  keyword: [spots, v_sp]
  required: []
spots.SpotPattern.evenly_spaced:
  positional: [spots, v_sp]
  required: [spots, v_sp]
spots.SpotPattern.at_longitudes:
  positional: [spots, longitudes, v_sp]
  required: [spots, longitudes, v_sp]
spots.SpotPattern.at_latitudes:
  positional: [self, latitudes]
  required: [self, latitudes]
spots.SpotPattern.period:
  positional: [self, star]
  required: [self, star]
spots.SpotPattern.facing_times:
  positional: [self, star]
  required: [self, star]
star.Star:
  keyword: [teff, luminosity, radius, mass, v_rot, v_inf, mdot, radial_velocity, kappa_e, mean_molecular_weight,
    wind_temperature]
  required: [teff, luminosity, radius, mass, v_rot, v_inf, mdot]
storage.Provenance:
  positional: [settings, stamp, synthetic, status, reason, cpu_seconds, peak_memory_mb, format_version,
    spotwind_version]
  required: []
  defaults: {stamp: '', synthetic: false, status: ok, reason: '', cpu_seconds: 0.0, peak_memory_mb: 0.0,
    format_version: 1, spotwind_version: 0.1.0}
storage.Provenance.from_record:
  positional: [record, path]
  required: [record, path]
storage.load:
  positional: [path, kind]
  keyword: [stamp, part]
  required: [path, kind]
  defaults: {part: /}
storage.read_provenance:
  positional: [path]
  required: [path]
storage.save:
  positional: [path, value, provenance]
  required: [path, value]
storage.winds.load_wind:
  positional: [path]
  keyword: [stamp]
  required: [path]
transfer.image.wind_image:
  positional: [wind, settings, view, progress]
  required: [wind]
transfer.light_curve.light_curve:
  positional: [pattern, star, inclination, band]
  required: [pattern, star]
  defaults: {inclination: 90.0}
transfer.model.Wind3D:
  positional: [beta_law, smooth, structure, region, period, symmetry, pattern, facing_times, first_azimuth,
    star, density]
  required: [beta_law, smooth, structure, region, period]
  defaults: {symmetry: 1, first_azimuth: 0.0}
transfer.model.Wind3D.observer_azimuth:
  positional: [self, phase]
  required: [self, phase]
transfer.own_wind.wind_from_arrays:
  positional: [radius, colatitude, azimuth]
  keyword: [v_r, v_theta, v_phi, density, opacity, smooth_density, smooth_v_r, smooth_v_phi, period,
    star]
  required: [radius, colatitude, azimuth, v_r]
  defaults: {period: 1.0}
transfer.parameterised.build_wind:
  positional: [settings, star]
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
    source, thermalisation, planck, velocity_step, time_step, ray_spacing, iteration, clumping, photosphere,
    departure, radiation_temperature, helium, helium_electrons]
  required: []
transfer.spectrum.dynamic_spectrum:
  positional: [wind, settings, progress, phases]
  required: [wind]
transfer.spectrum.line_profiles:
  positional: [wind, phases, settings, progress]
  required: [wind, phases]
transfer.wind_file.read_wind:
  positional: [path, star]
  required: [path]
wind.BetaLaw:
  positional: [asymptote, beta, b]
  required: [asymptote, beta, b]
wind.BetaLaw.speed:
  positional: [self, radius]
  required: [self, radius]
wind.BetaLaw.gradient:
  positional: [self, radius]
  required: [self, radius]
wind.EquatorialWind:
  positional: [smooth, pattern, azimuth, contrast, v_r, v_phi, diagnostics, temperature]
  required: [smooth, pattern, azimuth, contrast, v_r, v_phi, diagnostics]
wind.GlobalWind:
  positional: [smooth, pattern, colatitude, azimuth, contrast, v_r, v_theta, v_phi, diagnostics]
  required: [smooth, pattern, colatitude, azimuth, contrast, v_r, v_theta, v_phi, diagnostics]
wind.SmoothCones:
  positional: [colatitude, density, v_r, v_phi]
  required: [colatitude, density, v_r, v_phi]
wind.SmoothWind:
  positional: [star, k, alpha, beta_law, radius, density, v_r, v_phi, mdot, base_density, calibrated_with,
    cones]
  required: [star, k, alpha, beta_law, radius, density, v_r, v_phi, mdot, base_density]
wind.WindDiagnostics:
  positional: [contrast_min, contrast_max, deceleration_kms, sobolev_depth_max, extra_mass_loss_percent,
    extra_mass_loss_estimate_percent, residual, steps, solve_seconds, temperature_max, variation_percent]
  required: [contrast_min, contrast_max, deceleration_kms, sobolev_depth_max, extra_mass_loss_percent,
    extra_mass_loss_estimate_percent, residual, steps, solve_seconds]
  defaults: {variation_percent: 0.0}
