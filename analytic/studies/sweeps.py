"""Input keys varied over a grid of values, each point solved for its curves."""

import hashlib
import itertools
import json
import math
import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from analytic.models.solutions import check_model, solve_for_sweep
from analytic.studies.axes import MAX_POINTS, Axis
from analytic.studies.journal import Journal
from analytic.studies.outcomes import OUTCOMES, outcomes_of
from analytic.workers import WorkerDied
from wigglewave import __version__
from wigglewave.errors import InputError, describe
from wigglewave.model.arrays import Array
from wigglewave.reading.document import Settings
from wigglewave.reading.loading import resolve, standing_alone
from wigglewave.storage.provenance import commit
from wigglewave.terminal.progress import ProgressMeter, clear_bar


@dataclass(frozen=True)
class Point:
    """What became of one combination of values."""

    outcomes: dict[str, float] = field(default_factory=dict)
    warnings: str = ""
    curves: dict[str, list[float]] = field(default_factory=dict)
    cause: str = ""  # why it has no outcomes
    is_open: bool = False  # another try may yet solve it

    @property
    def status(self) -> str:
        return f"no answer: {self.cause}" if self.cause else "ok"


_NOT_REACHED = Point(cause="the sweep was interrupted", is_open=True)
#: How the status of each kind of open point begins, by which a partial table is known.
_OPEN_CAUSES = _NOT_REACHED.cause, "its worker", describe(MemoryError())
OPEN_STATUSES = tuple(Point(cause=cause).status for cause in _OPEN_CAUSES)

_Tag = tuple[int, str]  # a point's index and fingerprint
_Task = tuple[_Tag, Callable[[], Point]]
#: For an executor that does not say how many workers it has.
_ASSUMED_WORKERS = 250
#: The shorter these are, the more nodes a point needs.
_TIME_SCALES = "driver.period", "driver.pulse_duration"


class Sweep:
    """Every combination of the axes' values, the last axis varying fastest.

    `points` fills as they are solved, so it holds what was done even if `run` is interrupted.
    """

    def __init__(
        self, settings: Settings, axes: Sequence[Axis], model: str, reflection: str = "corrected",
        curves: bool = False,
    ) -> None:  # fmt: skip
        check_model(model, reflection)
        if not axes or len({axis.key for axis in axes}) < len(axes):
            raise InputError("a sweep varies one key, or several different ones")
        total = math.prod(len(axis.texts) for axis in axes)
        if not 0 < total <= MAX_POINTS:
            raise InputError(f"a sweep has 1 to {MAX_POINTS} points, not {total}")
        self.settings, self.axes, self.model, self.reflection = settings, axes, model, reflection
        self._how = model, reflection, curves
        self.combinations = list(itertools.product(*(axis.texts for axis in axes)))
        self.points = [_NOT_REACHED] * total
        self.reused = 0
        # The name under which a journal holds this sweep's points, apart from those of others.
        self._name = _digest([settings.values, [axis.key for axis in axes], self.combinations])
        self._fingerprints: set[str] = set()

    @property
    def solved(self) -> int:
        return sum(not point.cause for point in self.points)

    @property
    def is_finished(self) -> bool:
        return not any(point.is_open for point in self.points)

    def outcome_names(self) -> list[str]:
        return [name for name in OUTCOMES if any(name in point.outcomes for point in self.points)]

    def values_of(self, outcome: str) -> Array:
        """With a dimension for each axis, and NaN where there is no answer."""
        values = [point.outcomes.get(outcome, math.nan) for point in self.points]
        return np.reshape(values, [len(axis.texts) for axis in self.axes])

    def run(self, journal: Journal, executor: Executor, quiet: bool = False) -> None:
        """Solve the points that the journal lacks, and add each to it."""
        tasks, total = self._tasks(journal), len(self.points)
        # Points from the journal come first, and must not count towards the pace.
        first = list(itertools.islice(tasks, 1))
        meter = ProgressMeter(total, self.reused)
        found = _answers(executor, itertools.chain(first, tasks))
        try:
            for count, ((index, fingerprint), point) in enumerate(found, 1):
                self.points[index] = point
                if not point.cause:
                    answer = [point.outcomes, point.warnings, point.curves]
                    journal.add(self._name, fingerprint, answer)
                if not quiet:
                    meter.update(done := count + self.reused, f"point {done} of {total}")
        finally:
            found.close()
            clear_bar()
        if not self.solved:
            raise InputError(f"no point has an answer. The first: {self.points[0].cause}")

    def discard_from(self, journal: Journal) -> None:
        """Drop this sweep's points from the journal if it is finished, and never another's."""
        if self.is_finished:
            journal.discard(self._name, self._fingerprints)

    def _tasks(self, journal: Journal) -> Iterator[_Task]:
        for index in self._slowest_first():
            texts = self.combinations[index]
            changes = {axis.key: text for axis, text in zip(self.axes, texts, strict=True)}
            try:
                settings = standing_alone(self.settings, changes)
            except InputError as error:
                self.points[index] = Point(cause=str(error))
                continue
            fingerprint = self._fingerprint(settings)
            self._fingerprints.add(fingerprint)
            if (answer := journal.answer(fingerprint)) is not None:
                # The sweep that solved it may finish, and discard it, before this one does.
                journal.add(self._name, fingerprint, answer)
                self.points[index] = Point(*answer)
                self.reused += 1
            else:
                yield (index, fingerprint), partial(_solve, settings, *self._how)

    def _slowest_first(self) -> Sequence[int]:
        """A slow point that came last would keep every other worker waiting."""
        order = range(len(self.points))
        for place, axis in enumerate(self.axes):
            if axis.key in _TIME_SCALES and (numbers := axis.numbers):
                seconds = dict(zip(axis.texts, numbers, strict=True))
                return sorted(order, key=lambda index: seconds[self.combinations[index][place]])
        return order

    def _fingerprint(self, settings: Settings) -> str:
        """Of all that an answer depends on: the keys, the tables' rows, the model and the code."""
        return _digest([settings.values, *self._how, __version__, commit()])


def _answers(
    executor: Executor, tasks: Iterator[_Task]
) -> Generator[tuple[_Tag, Point], None, None]:
    """Yield the points as they finish. Closing the generator cancels those not yet begun."""
    # Each task holds its own copy of the case's tables, so only a few wait for each worker.
    most = 4 * (getattr(executor, "_max_workers", None) or _ASSUMED_WORKERS)
    pending: dict[Future[Point], _Tag] = {}
    finished: queue.SimpleQueue[Future[Point]] = queue.SimpleQueue()

    def next_answer() -> tuple[_Tag, Point]:
        tag = pending.pop(future := finished.get())
        try:
            return tag, future.result()
        except Exception as error:
            return tag, _left_open(error)

    try:
        for tag, task in tasks:
            try:
                future = executor.submit(task)
            except RuntimeError as error:  # the executor is broken, or has been shut down
                yield tag, _left_open(error)
                continue
            pending[future] = tag
            future.add_done_callback(finished.put)
            while len(pending) >= most or not finished.empty():
                yield next_answer()
        while pending:
            yield next_answer()
    finally:
        for future in pending:
            future.cancel()


def _left_open(error: Exception) -> Point:
    """`_solve` raises nothing, so the error is the executor's, and says nothing of the point."""
    cause = str(error) if isinstance(error, WorkerDied) else f"its worker failed: {error!r}"
    return Point(cause=cause, is_open=True)


def _digest(values: list[object]) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def _solve(settings: Settings, model: str, reflection: str, curves: bool) -> Point:
    try:
        result = solve_for_sweep(resolve(settings), model, reflection, curves)
        kept = {name: values.tolist() for name, values in result.arrays.items() if curves}
        return Point(outcomes_of(result), result.attrs["warnings"], kept)
    except Exception as error:  # whatever the cause, the other points are still wanted
        return Point(cause=describe(error), is_open=isinstance(error, MemoryError))
