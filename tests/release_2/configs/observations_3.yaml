observations:
  exclude: [[6552.4, 6552.9], [6574.6, 6575.1]]  # as in the files, before any correction
