wind: {v_inf: 1600, spirals: {number: 2}}   # or {clump: {...}}, or {file: my_wind.h5}
transfer: {inclination: 85}
