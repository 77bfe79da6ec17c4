"""A corona in balance with a given heating, between two transition regions.

    (A kappa T^(5/2) T')' / A + heating = losses + m (c_p T' + g) / A        p' = -rho g

g is gravity's part along the loop. Each transition region starts with no conducted flux, where the
chromosphere has its pressure. Those are six conditions, and a loop at rest can meet only five: two
transition regions at one pressure radiate alike, however unequally they are heated. The sixth sets
a slow flow of m kg/s, which carries the difference. It is zero in a symmetric loop.

The temperature changes within metres at the feet. So the independent variable x runs from 0 to 1 in
even steps of the local scale `_scale`, and the unknowns are z, ln T, f = scale T'/T and ln p.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from wigglewave.errors import WigglewaveError
from wigglewave.model.arrays import Array, Points
from wigglewave.model.constants import (
    BOLTZMANN,
    CORONA_FROM,
    ELECTRONS_PER_HYDROGEN,
    MASS_PER_HYDROGEN,
)

CONDUCTIVITY = 9.2e-12  # W / (m K^3.5)
_PARTICLES = 1.1 + ELECTRONS_PER_HYDROGEN  # for each hydrogen nucleus
_GAS_CONSTANT = _PARTICLES * BOLTZMANN / MASS_PER_HYDROGEN
_TYPICAL_LOSS = 2e-32  # Lambda sqrt(T), in SI. It only sets the scale of x.
_NODES, _MOST_NODES, _RESIDUAL = 161, 3000, 5e-4
_ROWS = 241
_MOST_REPEATS = 6
_SHORTEST_STEP = 1 / 64  # of the way from a plain loop to the real one
_FASTEST_FLOW = 0.3  # of the speed of sound; the flow's inertia is then a tenth of the pressure

Curve = Callable[[Array], Array]


class NoStaticLoop(WigglewaveError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"no static loop exists: {cause}. That is thermal non-equilibrium, in which a real "
            "loop condenses and drains, over and over"
        )


@dataclass(frozen=True)
class Loop:
    """All that a corona's balance depends on but its heating. The curves are against z."""

    length: float
    area: Any  # a spline, up to a factor
    gravity: Curve  # against the direction of z
    clumping: Curve  # the mean square of the density, over that on the axis
    loss_function: Curve  # against the temperature
    feet: tuple[Curve, Curve]  # the z at which each chromosphere has some ln(pressure)


@dataclass(frozen=True)
class Corona:
    loop: Loop
    unknowns: Curve  # against x
    flow: float  # m, in the unit of `Loop.area`

    def at(self, x: Array) -> dict[str, Array]:
        z, log_t, f, log_p = self.unknowns(x)
        t, p = np.exp(log_t), np.exp(log_p)
        density = p / (_GAS_CONSTANT * t)
        return {
            "distance": z,
            "temperature": t,
            "density": density,
            "pressure": p,
            "radiative_loss": _losses(self.loop, t, p) * self.loop.clumping(z),
            "conductive_flux": -CONDUCTIVITY * t**3.5 * f / _scale(t, p),
            "flow_speed": self.flow / (density * self.loop.area(z)),
        }

    def rows(self) -> dict[str, Array]:
        """Return `at` places that follow both the transition regions and the slow middle."""
        x = np.linspace(0, 1, 4001)
        measure = x + self.unknowns(x)[0] / (3 * self.loop.length)
        return self.at(np.interp(np.linspace(measure[0], measure[-1], _ROWS), measure, x))

    @property
    def ends(self) -> Array:
        return np.asarray(self.unknowns(np.array([0.0, 1.0]))[0])

    @property
    def hottest(self) -> float:
        return float(np.exp(self.unknowns(np.linspace(0, 1, 2001))[1].max()))


#: The heating at some z, given the z of the two transition regions.
Heating = Callable[[Array, Array], Array]


def rtv(heating: float, length: float) -> tuple[float, float]:
    """Return the apex temperature and the pressure of Rosner, Tucker and Vaiana's laws, in SI."""
    half = 50 * length  # cm
    pressure = (10 * heating / 9.8e4 * half ** (5 / 6)) ** (6 / 7)
    return 1400 * (pressure * half) ** (1 / 3), pressure / 10


def heating_for(temperature: float, length: float) -> float:
    """Return the uniform heating at which those laws give an apex temperature."""
    return float((temperature / rtv(1.0, length)[0]) ** 3.5)


def _scale(t: Points, p: Points) -> Array:
    """Return about the length over which conduction balances radiation."""
    return np.asarray(np.sqrt(CONDUCTIVITY / _TYPICAL_LOSS) * _PARTICLES * BOLTZMANN * t**3 / p)


def _losses(loop: Loop, t: Array, p: Array) -> Array:
    hydrogen = p / (_PARTICLES * BOLTZMANN * t)
    return np.asarray(ELECTRONS_PER_HYDROGEN * hydrogen**2 * loop.loss_function(t))


def _slopes(loop: Loop, y: Array, heating: Points, flow: float, real: float) -> Array:
    """Return the unknowns' change over one `_scale`. `real` turns on gravity and the widening."""
    z, f = y[0].clip(0, loop.length), y[2]
    t, p = np.exp(y[1].clip(5, 22)), np.exp(y[3].clip(-30, 15))
    scale, gravity, step = _scale(t, p), real * loop.gravity(z), 1e-6 * loop.length
    widening = real * np.log(loop.area(z + step) / loop.area(z - step)) / (2 * step)
    carried = flow / loop.area(z) * (2.5 * _GAS_CONSTANT * t * f / scale + gravity)
    excess = _losses(loop, t, p) * loop.clumping(z) + carried - heating
    of_log_p = -scale * gravity / (_GAS_CONSTANT * t)
    of_f = excess * scale**2 / (CONDUCTIVITY * t**3.5) - f * (f / 2 + of_log_p + scale * widening)
    return np.array([scale, f, of_f, of_log_p])


def _plain(loop: Loop, heating: float) -> tuple[Array, Array, Array]:
    """Return a first guess of x, the unknowns and the parameters: one leg by shooting, mirrored."""

    def apex(_: float, y: Array) -> float:
        return float(y[2] + 1e-9)

    vars(apex)["terminal"], pressure = True, rtv(heating, loop.length)[1]
    for _ in range(3):
        leg = scipy.integrate.solve_ivp(
            lambda _, y: _slopes(loop, y, heating, 0.0, 0.0),
            (0, 500), [0, np.log(CORONA_FROM), 0, np.log(pressure)],
            events=apex, dense_output=True, rtol=1e-4,
        )  # fmt: skip
        pressure *= np.clip(loop.length / (2 * leg.y[0, -1] + 1), 0.1, 10) ** (5 / 7)
    x = np.linspace(0, 1, _NODES)
    y = leg.sol(leg.t[-1] * (1 - np.abs(2 * x - 1)))
    y[2] *= (side := np.sign(0.5 - x))
    near, far = (foot(y[3, :1])[0] for foot in loop.feet)
    y[0] = (near + far) / 2 + side * (y[0] / leg.y[0, -1] - 1) * (far - near) / 2
    return x, y, np.array([2 * leg.t[-1], 0.0])


@np.errstate(all="ignore")  # Newton's method may stray before it fails
def corona_for(loop: Loop, heating: Heating) -> Corona:
    """Go in steps from a plain loop, with a uniform heating and no gravity, to the real one."""
    x, ends = np.linspace(0, 1, 401), np.array([0, loop.length])
    for _ in range(2):  # the mean leaves out the chromospheres, whose depth depends on it
        z = np.interp(x, (0, 1), ends)
        mean = float(np.average(heating(z, ends), weights=loop.area(z)))
        log_p = np.log([rtv(mean, loop.length)[1] + 1e-12])
        ends = np.array([foot(log_p)[0] for foot in loop.feet])
    (x, y, parameters), size = _plain(loop, mean), np.array([[loop.length], [1], [1], [1]])
    # The flow that would carry all of the heat.
    unit = mean * loop.area(z).mean() * loop.length / (_GAS_CONSTANT * rtv(mean, loop.length)[0])

    def conditions(near: Array, far: Array, _: Array) -> Array:
        sides = zip((near, far), loop.feet, strict=True)
        found = [
            (y[0] - foot(y[3:])[0] / loop.length, y[1] - np.log(CORONA_FROM), y[2])
            for y, foot in sides
        ]
        return np.ravel(found)

    def solved(real: float) -> Any:
        def slopes(_: Array, y: Array, parameters: Array) -> Array:
            y = y * size
            rate = real * heating(y[0], now) + (1 - real) * mean
            return parameters[0] * _slopes(loop, y, rate, unit * parameters[1], real) / size

        now = y[0, [0, -1]]  # the feet move a little, so the last step is repeated
        options = {"tol": _RESIDUAL, "bc_tol": 1e-8, "max_nodes": _MOST_NODES}
        return scipy.integrate.solve_bvp(slopes, conditions, x, y / size, parameters, **options)

    done, step, repeats = 0.0, 1.0, 0
    while repeats < _MOST_REPEATS:
        found = solved(real := min(done + step, 1.0))
        if not (found.success and found.p[0] > 0 and found.y[1].min() > np.log(CORONA_FROM) - 1e-3):
            if (step := min(step, 1 - done) / 2) < _SHORTEST_STEP:
                raise NoStaticLoop("the heat lies too near the feet, or too near one of them")
            continue
        before, y = y[0, [0, -1]], found.sol(x) * size
        done, parameters, repeats = real, found.p, repeats + (real == 1)
        if done == 1 and np.abs(y[0, [0, -1]] - before).max() < 1e-6 * loop.length:
            break
    corona = Corona(loop, lambda x: found.sol(x) * size, unit * found.p[1])
    along = corona.at(x)
    mach = np.abs(along["flow_speed"]) / np.sqrt(5 / 3 * _GAS_CONSTANT * along["temperature"])
    if mach.max() > _FASTEST_FLOW:
        raise NoStaticLoop(
            f"its legs are so unequal that they drive a flow at Mach {mach.max():.1g}"
        )
    return corona
