observations:
  medium: air               # or vacuum, or auto
  frame: observer           # or heliocentric, or star, or auto
  position: [85.19, -1.94]  # RA and Dec in degrees, for files that lack them
