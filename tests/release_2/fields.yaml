# What the public classes of release 2 hold, within `spotwind.`. A dot leads into a field whose
# own class was not public.
analysis.campaign.Campaign:
  fields: [minima, series, dac_window, mirror_axis, noise_scale, trend_width, significance, recurrence,
    recurrence_error, synthetic, warnings, mirror_axis_error, has_tracks]
  properties: [times]
analysis.campaign.Minima:
  fields: [time, dac, velocity, error, depth, fwhm, fwhm_error, smoothing]
analysis.lomb_scargle.VelocityPeriodogram:
  fields: [frequency, velocity, power, threshold, window, mean_power, hjd]
analysis.settings.AnalysisSettings:
  fields: [dac_window, mirror, significance]
analysis.settings.CampaignSettings:
  fields: [n_spectra, duration, start, facing_time, gap_fraction, signal_to_noise, resolving_power,
    modulation_depth, modulation_period, modulation_axis, seed, photometry, photometry.cadence, photometry.error_mmag]
analysis.variability.EquivalentWidth:
  fields: [hjd, width, error, window, rest_wavelength]
  properties: [width_angstrom, error_angstrom]
analysis.variability.Variability:
  fields: [tvs, equivalent_width, periodogram, synthetic]
analysis.variability.VarianceSpectrum:
  fields: [velocity, amplitude, noise, threshold, false_alarm]
fit.line.result.LineFit:
  fields: [transfer, free, covariance, velocity_scale, velocity, flux, error, model, misfit, remarks,
    mdot]
  properties: [warnings, values, rms, posterior, correlation]
fit.result.FitResult:
  fields: [summary, samples, models, models.comparisons, models.comparisons.hjd, models.comparisons.velocity,
    models.comparisons.data, models.comparisons.model, models.comparisons.model_velocity, models.comparisons.scored,
    models.line, models.samples, models.pattern, models.light, models.light.hjd, models.light.flux,
    models.light.lower, models.light.upper, models.light.period, models.light.photometry]
fit.settings.FitSettings:
  fields: [rank_by, time_window, v_inf_error, least_gradient_factor, depth_scale_factor, refine, seed]
  properties: [velocity_scale, depth_scale]
hydro.settings.HydroSettings:
  fields: [spot_profile, delta, least_gradient, base_mach, outer_radius, energy_equation, tolerance,
    max_steps, dimensions, cones]
light.LightCurve:
  fields: [pattern, period, wavelength, time, flux]
  properties: [amplitude_mmag]
light.Passband:
  fields: [band, wavelength, limb_darkening]
  properties: [effective_wavelength, coefficients]
light.Photometry:
  fields: [hjd, flux, error, wavelength, synthetic, warnings, limb_darkening]
observations.report.FileNote:
  fields: [file, reason]
observations.report.ReadingReport:
  fields: [used, skipped, flagged, warnings, target, continuum, readings, readings.file, readings.n_spectra,
    readings.sources, readings.sources.layout, readings.sources.axis, readings.sources.flux, readings.sources.error,
    readings.sources.mask, readings.time, readings.time.value, readings.time.why, readings.time.is_guess,
    readings.medium, readings.medium.value, readings.medium.why, readings.medium.is_guess, readings.frame,
    readings.frame.value, readings.frame.why, readings.frame.is_guess, readings.zero_point_kms, readings.masked_pixels]
  properties: [masked_pixels]
observations.settings.ObservationSettings:
  fields: [dac_window, mirror, significance, files, times, minima, target, start, end, medium, frame,
    position, iue_wavelengths, exclude, mask_spikes, continuum, velocity_range, velocity_step, resolving_power,
    synthetic, fetch, fetch.ra, fetch.dec, fetch.radius, fetch.camera, photometry, photometry.band,
    photometry.wavelength, photometry.limb_darkening, photometry.file, photometry.unit, photometry.column,
    photometry.quality_mask, photometry.time_zero]
  properties: [passband, photometry_file]
spectra.DifferenceSpectrum:
  fields: [pattern, period, facing_times, time, velocity, difference]
spectra.DynamicSpectrum:
  fields: [pattern, period, facing_times, time, velocity, flux, smooth_flux]
spectra.ObservedSeries:
  fields: [hjd, velocity, flux, error, instrument_fwhm, synthetic]
spots.Spot:
  fields: [A_sp, Phi_sp, longitude, latitude]
spots.SpotPattern:
  fields: [spots, v_sp]
  properties: [is_equatorial, is_mirrored, symmetry]
star.Star:
  fields: [teff, luminosity, radius, mass, v_rot, v_inf, mdot, radial_velocity, kappa_e, mean_molecular_weight,
    wind_temperature]
  properties: [eddington_factor, critical_speed, sound_speed, scale_height, rotation_period]
storage.Provenance:
  fields: [settings, stamp, synthetic, status, reason, cpu_seconds, peak_memory_mb, format_version,
    spotwind_version]
transfer.model.Wind3D:
  fields: [beta_law, smooth, smooth.radius, smooth.colatitude, smooth.contrast, smooth.v_r, smooth.v_theta,
    smooth.v_phi, structure, structure.radius, structure.colatitude, structure.contrast, structure.v_r,
    structure.v_theta, structure.v_phi, region, region.height, region.flaring, region.centre, region.radius,
    period, symmetry, pattern, facing_times, first_azimuth, star, density]
  properties: [top_speed]
transfer.results.LineProfiles:
  fields: [phase, velocity, flux, smooth_flux]
transfer.results.WindImage:
  fields: [x, y, intensity, velocity_range, inclination, phase]
transfer.settings.Clump:
  fields: [distance, radius, contrast, v_r, v_phi]
transfer.settings.ImageSettings:
  fields: [phase, extent, pixels, velocity_range]
transfer.settings.IterationSettings:
  fields: [discretisation, points, angles, frequencies, tolerance, max_iterations, accelerate]
transfer.settings.ParameterisedWind:
  fields: [v_inf, beta, v_base, v_rot, outer_radius, period, spirals, clump]
transfer.settings.Spirals:
  fields: [number, curvature, width, height, flaring, contrast, outer_radius]
transfer.settings.TransferSettings:
  fields: [line, doublet, T_tot, alpha_1, alpha_2, doppler_width, inclination, slab_height, flaring,
    source, thermalisation, planck, velocity_step, time_step, ray_spacing, iteration, clumping, photosphere,
    photosphere.depth, photosphere.width, photosphere.velocity, photosphere.flux, departure, departure.velocity,
    departure.b2, departure.b3, radiation_temperature, helium, helium_electrons]
  properties: [is_recombination, wavelengths, rest_wavelength, line_offsets, line_strengths]
wind.BetaLaw:
  fields: [asymptote, beta, b]
wind.EquatorialWind:
  fields: [smooth, pattern, azimuth, contrast, v_r, v_phi, diagnostics, temperature]
wind.GlobalWind:
  fields: [smooth, pattern, colatitude, azimuth, contrast, v_r, v_theta, v_phi, diagnostics]
wind.SmoothCones:
  fields: [colatitude, density, v_r, v_phi]
wind.SmoothWind:
  fields: [star, k, alpha, beta_law, radius, density, v_r, v_phi, mdot, base_density, calibrated_with,
    cones]
wind.WindDiagnostics:
  fields: [contrast_min, contrast_max, deceleration_kms, sobolev_depth_max, extra_mass_loss_percent,
    extra_mass_loss_estimate_percent, residual, steps, solve_seconds, temperature_max, variation_percent]
  properties: [warning]
