"""The star and the models of the paper."""

from itertools import product

from spotwind.cells import Cell
from spotwind.star import Star
from spotwind.transfer.settings import Clump, ParameterisedWind, Spirals

NAME = "HD 64760"
STAR = Star(
    teff=24600,
    luminosity=1.55e5,
    radius=22,
    mass=20,
    v_rot=265,
    v_inf=1500,
    mdot=9e-7,
    radial_velocity=41,
)
DAC_WINDOW = (-1600, -1000)
MIRROR_AXIS = -930

ONE_SPOT = Cell.equal(1, 0.4, 0.1, 50)
TWO_SPOT = Cell.of(0.2, [(0.2, 20), (0.08, 30)])
# For four and eight spots the paper says only that they are like those of the two-spot model.
BY_NUMBER = (ONE_SPOT, TWO_SPOT, Cell.equal(4, 0.1, 0.2, 20), Cell.equal(8, 0.05, 0.2, 20))

BY_STRENGTH = {strength: Cell.equal(1, 1, strength, 20) for strength in (0.1, 0.3, 0.6, 1.0)}
BY_SIZE = {size: Cell.equal(1, 1, 0.5, size) for size in (5, 20, 90, 180)}
BY_SPEED = {speed: Cell.equal(1, speed, 0.5, 20) for speed in (0.1, 0.333, 1, 3)}
SEQUENCES = (*BY_STRENGTH.values(), *BY_SIZE.values(), *BY_SPEED.values())
ATLAS = tuple(Cell.equal(1, 0.4, *spot) for spot in product((0.1, 0.2, 0.3), (30, 40, 50, 60)))

MASS_LOSS_STRENGTHS = (0.05, 0.1, 0.2, 0.3, 0.5)
MASS_LOSS_SIZES = (10, 20, 30, 50, 70, 90)
MASS_LOSS = tuple(
    Cell.equal(1, 0.4, *spot) for spot in product(MASS_LOSS_STRENGTHS, MASS_LOSS_SIZES)
)

# The models of which the paper quotes a number, and the inclinations of the one-spot model [deg].
QUOTED = (TWO_SPOT, ONE_SPOT, *BY_STRENGTH.values(), *(BY_SIZE[size] for size in (5, 20, 180)))
INCLINATIONS = (90, 85, 80, 75, 70)

PARAMETERISED = {
    "spirals": ParameterisedWind(spirals=Spirals()),
    "clump": ParameterisedWind(clump=Clump()),
}
