observations:
  files: mastDownload/        # a file, folder or glob, or a list of them
  start: 1995-01-13           # optional: an ISO date, JD or MJD
  end: 1995-01-29             # a date alone includes that whole day
  dac_window: [-1600, -1000]  # km/s, in the star's frame; also called window
