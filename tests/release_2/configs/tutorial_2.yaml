hydro: {dimensions: 3}
transfer: {inclination: 65}
grid:
  - {n_spots: 1, v_sp: [1], A_sp: [0.1, 0.2, 0.4], Phi_sp: [20, 35, 50], latitude: [0, 15, 30, 45]}
