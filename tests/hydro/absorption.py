"""The force of a power-law ensemble of Gaussian lines on a radial ray, by direct integration."""

import numpy as np


def equivalent_gradient(radius, speed, density, alpha, width):
    """The |dv/dr| at which the Sobolev force equals the true one, at the last of the points.

    The true force goes as the mean of t^-alpha over the profile, where t is the column in front
    that absorbs at that frequency. In the Sobolev limit it is (|dv/dr| / rho)^alpha / (1 - alpha).
    """
    offset = np.linspace(-4, 4, 161)
    profile = np.exp(-((offset[:, None] + (speed[-1] - speed) / width) ** 2)) / np.sqrt(np.pi)
    column = np.trapezoid(profile * density, radius) / width
    force = np.trapezoid(profile[:, -1] * column**-alpha, offset)
    return density[-1] * ((1 - alpha) * force) ** (1 / alpha)


def gradients_at_tops(wind, width):
    """r |dv/dr| / a of that force, where v(r) first stops rising, on each ray that has a top."""
    smooth, found = wind.smooth, []
    for speed, contrast in zip(wind.v_r.T[::3], wind.contrast.T[::3], strict=True):
        falls = (np.diff(speed) < 0) & (smooth.radius[:-1] > 1.5)
        if falls.any():
            radius = np.geomspace(1.2, smooth.radius[falls.argmax()], 4000)
            ray = (np.interp(radius, smooth.radius, x) for x in (speed, contrast * smooth.density))
            gradient = equivalent_gradient(radius, *ray, smooth.alpha, width)
            found.append(gradient * radius[-1] / smooth.star.sound_speed)
    return np.array(found)
