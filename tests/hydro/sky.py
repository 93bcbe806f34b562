"""The force of a cap by direct quadrature over its surface, in Cartesian vectors."""

import numpy as np
from scipy.special import roots_sh_legendre


def cap_force(radius, azimuth, half_angle, gradient, expansion, alpha, points=60):
    """The radial and the azimuthal integral of n q^alpha over the cap, over the star's flux.

    The cap has unit intensity and is centred on azimuth 0. `gradient` and `expansion` are dv/dr and
    v/r, and may be arrays.
    """
    nodes, weights = roots_sh_legendre(points)
    polar, around = np.meshgrid(half_angle * nodes, np.pi * nodes)
    surface = np.stack(
        [np.cos(polar), np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around)], axis=-1
    )
    area = 2 * np.sin(polar) * half_angle * np.pi * np.outer(weights, weights)
    up = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    ahead = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    path = radius * up - surface
    distance = np.linalg.norm(path, axis=-1)
    ray = path / distance[..., None]
    solid_angle = area * np.maximum((ray * surface).sum(axis=-1), 0) / distance**2
    mu, sideways = (ray @ up).ravel(), (ray @ ahead).ravel()
    q = np.multiply.outer(gradient, mu**2) + np.multiply.outer(expansion, 1 - mu**2)
    pull = q**alpha * solid_angle.ravel() * radius**2 / np.pi
    return pull @ mu, pull @ sideways
