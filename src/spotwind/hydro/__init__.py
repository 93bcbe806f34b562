"""Line-driven hydrodynamics in the equatorial plane."""
