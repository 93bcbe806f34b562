name: my_star
star: {teff: 24600, luminosity: 1.55e5, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9e-7}
transfer: {inclination: 80}
observations: {photometry: tess/sector_7.fits}
lines:
  - name: SiIV
    observations: {files: iue/, dac_window: [-1600, -1000]}
    transfer: {line: Si IV}
  - name: Halpha
    observations: {files: optical/, window: [-400, 400]}
    transfer: {line: H-alpha}
grid:
  - {n_spots: 1, v_sp: auto, A_sp: [0.1, 0.2, 0.3], Phi_sp: [20, 35, 50]}
