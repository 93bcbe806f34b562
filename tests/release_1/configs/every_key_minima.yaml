star: {teff: 24600, luminosity: 155000, radius: 22, mass: 20, v_rot: 265, v_inf: 1500, mdot: 9.0e-7}
observations: {minima: minima.csv}
transfer: {line: [1238.821, 1242.804]}
wind: {file: my_wind.h5}
