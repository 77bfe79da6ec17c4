"""python -m benchmarks.constants: which of the planner's constants make no difference?

Each is doubled and halved, and the survey's cases are planned again. One that never changes
the work, the estimated error or the warnings by much is printed. It is a limit that these cases do
not reach, or else it can go.
"""

import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.survey.draws import Input, random_input
from wigglewave import InputError, build_case
from wigglewave.model.arrays import Array
from wigglewave.planning.advice import warnings_for
from wigglewave.planning.plan import make_plan

_NOTABLE = 0.02

Constant = tuple[dict[str, Any], str]  # a module's names, and one of them


def _namespaces() -> list[dict[str, Any]]:
    return [vars(x) for name, x in sys.modules.items() if name.startswith("wigglewave.planning.")]


def _constants() -> Iterator[Constant]:
    for names in _namespaces():
        for name, value in names.items():
            if name.startswith("_") and name.isupper() and type(value) in (int, float):
                yield names, name


def _planned(sections: Input) -> Array:
    for names in _namespaces():
        for value in names.values():
            getattr(value, "cache_clear", lambda: None)()
    try:
        plan = make_plan(build_case(**sections))
    except InputError:
        return np.ones(4)
    work, count = plan.updates_per_step * plan.last_step, len(warnings_for(plan))
    return np.array([work, plan.resolution.error, plan.clock.dt, 1 + count])


def _changes(sections: Input, usual: Array, constants: list[Constant]) -> bool:
    for factor in (2, 0.5):
        with ExitStack() as stack:
            for names, name in constants:
                stack.enter_context(patch.dict(names, {name: type(x := names[name])(factor * x)}))
            try:
                if np.abs(_planned(sections) / usual - 1).max() > _NOTABLE:
                    return True
            except (ValueError, IndexError):  # counts that must divide each other, for one
                return True
    return False


def _idle(sections: Input, usual: Array, constants: list[Constant]) -> list[Constant]:
    """Most make no difference to any one case, so they are tried in halves."""
    if not _changes(sections, usual, constants):
        return constants
    half = len(constants) // 2
    parts = (constants[:half], constants[half:]) if half else ()
    return [constant for part in parts for constant in _idle(sections, usual, part)]


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.constants", description=__doc__)
    parser.add_argument("--cases", type=int, default=30, help="from seed 0")
    idle = list(_constants())
    total = len(idle)
    for seed in range(parser.parse_args().cases):
        idle = _idle(sections := random_input(seed), _planned(sections), idle)
        print(f"seed {seed}: {len(idle)} of {total} have made no difference", flush=True)
    for names, name in idle:
        print(f"{names['__name__']}.{name} = {names[name]}")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
