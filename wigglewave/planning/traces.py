"""When traces are taken, and how large they are."""

import math
from dataclasses import dataclass

from wigglewave.model.case import Case
from wigglewave.model.drivers import driver_of

MAX_TRACE_BYTES = 2_000_000_000
_SAMPLES_A_TIME_SCALE = 20


@dataclass(frozen=True)
class TraceLayout:
    """Record k holds v and b at the time k * interval, as [v or b, foot, row]."""

    feet: tuple[float, ...]
    interval: float
    rows: int

    @classmethod
    def of(cls, case: Case) -> "TraceLayout":
        interval = case.output.trace_interval or driver_of(case).time_scale / _SAMPLES_A_TIME_SCALE
        return cls(case.output.traces, interval, case.grid.nz + 1)

    @property
    def shape(self) -> tuple[int, int, int]:
        return 2, len(self.feet), self.rows

    def count_by(self, time: float) -> int:
        return math.floor(time / self.interval + 1e-9) + 1

    def bytes_by(self, time: float) -> int:
        return 8 * math.prod(self.shape) * self.count_by(time)
