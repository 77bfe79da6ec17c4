"""The time steps, and how they are grouped.

    step  <  cycle: every zone is at one time  <  interval: filter, sample  <  window: one average

Steps are counted in those of the finest zone. Nothing here depends on the end time, so an extended
run retraces a longer one exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Case
from wigglewave.model.drivers.periodic import Window, averaging_window, modes_of
from wigglewave.planning.limits import accurate_step
from wigglewave.planning.work import stepping_work
from wigglewave.planning.zones import HIGHEST_LEVEL, Zones

_FEWEST_SAMPLES_A_PERIOD = {1: 6, 2: 4}  # by scheme; any number over two gives exact averages
_FEWEST_SAMPLES_A_RAMP = 6
_LONGEST_INTERVAL = 32  # cycles
_MOST_STEPS_A_INTERVAL = 256  # unless one cycle is longer; the finest zone needs the filter too
_TRIALS_AN_OCTAVE = 6
# Each finest step is an exchange that more ranks cannot share, so twice as many must save 7%.
_AGAINST_SHORT_STEPS = 0.1


@dataclass(frozen=True)
class Clock:
    window: Window
    samples: int  # intervals in a window
    interval: int  # steps in a sampling interval
    cycle: int  # steps in one of the coarsest zone
    limit: str  # what set the step

    @property
    def window_steps(self) -> int:
        return self.samples * self.interval

    @property
    def dt(self) -> float:
        return self.window.length / self.window_steps

    def last_step_by(self, time: float) -> int:
        """Return the end of the last whole cycle."""
        return math.floor(time / self.dt + 1e-6) // self.cycle * self.cycle


def make_clock(case: Case, stable: Array, widths: Array) -> tuple[Clock, Zones]:
    """Choose the finest step and the zones that need the least work.

    A step a little under the limit can pay, if it lets many rows take twice as long a one.
    """
    stable, accurate = case.numerics.courant * stable, accurate_step(case)
    limits = np.minimum(stable, accurate)
    limit = "stability" if stable.min() <= accurate else "accuracy"
    choices = [(_grouped(case, limits.min(), 0, limit), Zones(np.zeros(len(widths), int)))]
    for trial in range(_TRIALS_AN_OCTAVE * case.numerics.local_steps):
        dt = limits.min() * 2 ** (-trial / _TRIALS_AN_OCTAVE)
        highest = int(Zones.within(limits, dt, HIGHEST_LEVEL).levels.max())
        clock = _grouped(case, dt, highest, limit)
        zones = Zones.within(limits, clock.dt, highest)
        if zones.levels.min() == 0 < highest:
            choices.append((clock, zones))
    return min(choices, key=lambda choice: _cost(choice[0], choice[1], widths))


def _cost(clock: Clock, zones: Zones, widths: Array) -> float:
    return float(stepping_work(zones, widths).sum() / clock.dt ** (1 + _AGAINST_SHORT_STEPS))


def _grouped(case: Case, dt: float, highest_level: int, limit: str) -> Clock:
    """Shorten the step until whole cycles fill a sampling interval, and whole intervals a window."""
    modes, cycle, scheme = modes_of(case.driver), 2**highest_level, case.numerics.scheme
    window = averaging_window(modes)
    cycles = math.ceil(window.length / (dt * cycle) - 1e-9)
    periods = window.length / min(mode.period for mode in modes)
    longest = min(_LONGEST_INTERVAL, max(_MOST_STEPS_A_INTERVAL // cycle, 1))
    wanted = max(_FEWEST_SAMPLES_A_PERIOD[scheme] * periods - 1e-9, cycles / longest)
    if scheme > 1 and case.driver.ramp_time:  # the budget has to follow what the ramp sets off
        wanted = max(
            wanted, min(_FEWEST_SAMPLES_A_RAMP * window.length / case.driver.ramp_time, cycles)
        )
    samples = math.ceil(wanted)
    return Clock(window, samples, cycle * math.ceil(cycles / samples), cycle, limit)
