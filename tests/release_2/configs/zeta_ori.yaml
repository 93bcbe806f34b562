# zeta Ori A in H-alpha: 22 HERMES spectra of October 2018, taken by Derkink and Gloudemans.
# docs/zeta_ori.md has the result. The spectra are in a public repository, under the MIT licence:
#
#   git clone https://github.com/MichaelStroet/Astrovaria-ZetaOri-Variability data/zeta_ori
#   git -C data/zeta_ori checkout 7f6c629
#   snakemake --profile local --configfile config/zeta_ori.yaml

name: zeta_ori

star: # the model in that repository, with log g = 3.3
  teff: 30000 # K
  luminosity: 3.5e5 # Lsun
  radius: 22 # Rsun
  mass: 35 # Msun
  v_sin_i: 110 # km/s
  v_inf: 1850 # km/s
  mdot: 1e-6 # Msun/yr; a first guess, since H-alpha measures Mdot sqrt(clumping)

observations:
  files: data/zeta_ori/data/Annelotte/zetOri_Ha_*.txt
  frame: star
  continuum: off # they are normalised
  resolving_power: 30000 # about two of their pixels
  velocity_range: [-1200, 1200] # km/s; further to the blue the continuum is off
  window: [-400, 400] # km/s
  exclude: [[-475, -445], [-265, -240], [-220, -198], [55, 80]] # km/s; water vapour

transfer:
  line: H-alpha
  inclination: 40 # degrees (Bouret et al. 2008), so the star turns in 6.5 d

hydro:
  spot_profile: cap

grid:
  - {n_spots: 1, v_sp: [0.6, 0.8, 1], A_sp: [0.1, 0.3, 0.6], Phi_sp: [60, 100, 140]}
  - {n_spots: 2, v_sp: [1], A_sp: [0.1, 0.3, 0.6], Phi_sp: [30, 60]}
