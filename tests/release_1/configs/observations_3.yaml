observations:
  files: data/hd64760
  fetch: {ra: 118.3257, dec: -48.1029}  # degrees; also radius (1 arcmin) and camera (SWP)
