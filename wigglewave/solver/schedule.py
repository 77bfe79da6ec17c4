"""The order of one rank's work within a cycle.

A rank that took a coarse zone's step all at once would keep its finer neighbour waiting, and then
wait itself. So a step that spans several exchanges with other ranks is spread evenly over them.
The kernel can stop anywhere, because its pipeline of rows stays in the subdomain's own buffers.
"""

from typing import NamedTuple

from wigglewave.kernels.stepping import Span, fronts
from wigglewave.mesh.layout import Slab

_FEWEST_FRONTS = 6  # in one call, which has to fetch the pipeline's rows again


class Task(NamedTuple):
    subdomain: int
    number: int  # of the step, among those that this subdomain takes in a cycle
    span: Span


def schedule(subdomains: list[Slab], cycle: int, exchange_period: int) -> dict[int, list[Task]]:
    """Return the tasks to do at each step of a cycle, for ranks that meet so often."""
    tasks: dict[int, list[Task]] = {}
    for index, subdomain in enumerate(subdomains):
        period = min(subdomain.period, exchange_period)
        parts = subdomain.period // period
        for step in range(0, cycle, period):
            number, part = divmod(step // period, parts)
            rows = subdomain.local(subdomain.shadowed if number % 2 == 0 else subdomain.owned)
            whole = fronts(rows.start, rows.stop)
            batches = -(-len(whole) // _FEWEST_FRONTS)
            ends = (whole.start + _FEWEST_FRONTS * (batches * k // parts) for k in (part, part + 1))
            start, stop = (min(end, whole.stop) for end in ends)
            due = tasks.setdefault(step, [])  # even with no work, ghost rows may be due
            if start < stop:
                due.append(Task(index, number, (rows.start, rows.stop, start, stop)))
    return dict(sorted(tasks.items()))
