"""The arguments of the public functions, checked so that any misuse is an InputError."""

import operator
import os
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from wigglewave.errors import InputError, shown
from wigglewave.model.case import Case
from wigglewave.paths import is_path, user_path
from wigglewave.reading.document import Settings
from wigglewave.reading.loading import load_case, read_settings, settings_of


def as_case(case: Any) -> Case:
    """Take a case as it is, or read it from the input file that a path names."""
    return case if isinstance(case, Case) else load_case(_input_file(case))


def as_settings(case: Any) -> Settings:
    """Likewise, for work that changes the keys before they make a whole case."""
    return settings_of(case) if isinstance(case, Case) else read_settings(_input_file(case))


def _input_file(case: Any) -> Path:
    if not is_path(case):
        raise InputError(
            "case must be the path of an input file, or come from load_case or build_case, not be "
            + shown(case)
        )
    if not os.path.lexists(path := user_path(case, "case")):
        raise InputError(f"cannot read the case: {path} does not exist")
    return path


def as_value(name: str, kind: Callable[[Any], float], value: Any) -> float:
    """Take a number in SI, text with a unit, or a quantity."""
    try:
        return kind(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def as_flag(name: str, value: Any) -> bool:
    """Take True, False or a whole number. Text is refused, since Python counts "no" as true."""
    if value is None or isinstance(value, (Integral, np.bool_)):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {shown(value)}")


def as_count(name: str, value: Any, least: int) -> int:
    with suppress(TypeError):
        if (count := operator.index(value)) >= least:
            return count
    raise InputError(f"{name} must be a whole number from {least} up, not {shown(value)}")
