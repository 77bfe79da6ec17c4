"""The time steps, and how they are grouped.

    step       of the zone with the shortest steps; all the others are counted in these
    cycle      one step of the zone with the longest, after which every row is at the same time
    interval   between two samples for the averages, which are also when the filter acts
    window     the span of one average

Nothing here depends on the end time, so an extended run retraces a longer one exactly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of
from wigglewave.model.drivers.protocol import Window
from wigglewave.planning.fitted import FITTED
from wigglewave.planning.work import stepping_work
from wigglewave.planning.zones import HIGHEST_LEVEL, Zones

_FEWEST_SAMPLES_A_RAMP = 6  # for the energy budget to follow the switching on
_MOST_STEPS_AN_INTERVAL = 256  # unless one cycle is longer; the finest zone needs the filter too
_TRIALS_AN_OCTAVE = 6

#: How many samples a grid wants in a window of so many cycles and periods.
Samples = Callable[[int, float], float]


@dataclass(frozen=True)
class Clock:
    window: Window
    samples: int  # intervals in a window
    interval: int  # steps in an interval
    cycle: int  # steps in a cycle
    limit: str  # what set the step: "stability" or "accuracy"

    @property
    def window_steps(self) -> int:
        return self.samples * self.interval

    @cached_property
    def dt(self) -> float:
        return self.window.length / self.window_steps

    def last_step_by(self, time: float) -> int:
        """Return the end of the last whole cycle."""
        return math.floor(time / self.dt + 1e-6) // self.cycle * self.cycle


def make_clock(
    case: Case, stable: Array, accurate: float, widths: Array, wanted_samples: Samples
) -> tuple[Clock, Zones]:
    """Choose the finest step and the zones that need the least work.

    A step a little under the limit can pay, if it lets many rows take twice as long a one.
    """
    stable = case.numerics.courant * stable
    limits = np.minimum(stable, accurate)
    limit = "stability" if stable.min() <= accurate else "accuracy"
    one_zone = Zones(np.zeros(len(widths), int))
    choices = [(_grouped(case, limits.min(), 0, limit, wanted_samples), one_zone)]
    for trial in range(_TRIALS_AN_OCTAVE * case.numerics.local_steps):
        dt = limits.min() * 2 ** (-trial / _TRIALS_AN_OCTAVE)
        highest = int(Zones.within(limits, dt, HIGHEST_LEVEL).levels.max())
        clock = _grouped(case, dt, highest, limit, wanted_samples)
        zones = Zones.within(limits, clock.dt, highest)
        if zones.levels.min() == 0 < highest:
            choices.append((clock, zones))
    power = 1 + FITTED["short_steps"]
    return min(choices, key=lambda x: stepping_work(x[1], widths).sum() / x[0].dt ** power)


def _grouped(
    case: Case, dt: float, highest_level: int, limit: str, wanted_samples: Samples
) -> Clock:
    """Shorten the step until whole cycles fill an interval, and whole intervals a window."""
    driver, cycle = driver_of(case), 2**highest_level
    length, ramp_time = driver.window.length, driver.ramp_time
    cycles = math.ceil(length / (dt * cycle) - 1e-9)
    longest = max(_MOST_STEPS_AN_INTERVAL // cycle, 1)
    periods = length / driver.shortest_period
    fewest = driver.measure.fewest_samples * periods - 1e-9
    for_periods = max(fewest, wanted_samples(cycles, periods))
    for_ramp = min(_FEWEST_SAMPLES_A_RAMP * length / ramp_time, cycles) if ramp_time else 0
    samples = math.ceil(max(for_periods, cycles / longest, for_ramp))
    return Clock(driver.window, samples, cycle * math.ceil(cycles / samples), cycle, limit)
