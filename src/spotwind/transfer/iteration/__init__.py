"""The source function by lambda iteration on a Cartesian mesh."""
