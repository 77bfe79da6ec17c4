"""A file or a mapping, plus overrides, to a complete `Case`; and a case back to text."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from wigglewave.errors import InputError
from wigglewave.model.case import Case, Conflict, Equilibrium
from wigglewave.model.defaults import complete
from wigglewave.reading.document import Settings, normal_key, parse_settings, parse_value
from wigglewave.reading.messages import explain, explain_conflict
from wigglewave.reading.table import read_table
from wigglewave.reading.text import read_text

Overrides = Mapping[str, Any] | Iterable[str]

_MOST_PROBLEMS_SHOWN = 12
_TABLE_KEY = ("equilibrium", "profile_table")


def load_case(path: str | Path, overrides: Overrides = ()) -> Case:
    """Read an input file. `overrides` maps `section.key` to values, or lists `section.key=value`.

    Raises InputError, with every problem that was found.
    """
    return resolve(read_settings(Path(path)), overrides)


def build_case(**sections: Mapping[str, Any]) -> Case:
    """Make a case from the input file's sections, given as dicts.

    Values are SI numbers, strings with a unit, or astropy quantities.
    """
    return resolve(Settings("build_case", {name: dict(keys) for name, keys in sections.items()}))


def case_to_text(case: Case) -> str:
    """Every key in SI, as an input file that reads back to exactly the same case."""
    values = case.model_dump(exclude_none=True)
    return str(yaml.safe_dump(values, sort_keys=False, default_flow_style=False))


def case_from_text(text: str, source: str) -> Case:
    return resolve(parse_settings(text, source))


def read_settings(path: Path) -> Settings:
    settings = parse_settings(read_text(path), str(path))
    # A table named in a file lies beside that file, wherever the command is typed.
    equilibrium = settings.values.get("equilibrium")
    if isinstance(equilibrium, dict) and isinstance(equilibrium.get("profile_table"), str):
        equilibrium["profile_table"] = path.parent / equilibrium["profile_table"]
    return settings


def with_overrides(settings: Settings, overrides: Overrides) -> Settings:
    """A copy with the overrides in place. An empty value removes its key."""
    settings = copy.deepcopy(settings)
    for dotted, value in _pairs(overrides):
        place = f"--set {dotted}"
        *sections, key = path = tuple(normal_key(part) for part in dotted.split("."))
        target = settings.values
        for depth, section in enumerate(sections, 1):
            settings.places.setdefault(path[:depth], place)
            if target.get(section) is None:
                target[section] = {}
            target = target[section]
            if not isinstance(target, dict):
                raise InputError(f"{place}: {section} has no keys under it")
        value = parse_value(value, place) if isinstance(value, str) else value
        if key in target and (value is None or (isinstance(value, str) and not value)):
            del target[key]
        else:
            target[key] = value
        settings.places = {p: at for p, at in settings.places.items() if p[: len(path)] != path}
        settings.places[path] = place
    return settings


def _pairs(overrides: Overrides) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return list(overrides.items())
    parts = [text.partition("=") for text in overrides]
    for key, equals, _ in parts:
        if not equals:
            raise InputError(f"--set {key}: expected section.key=value")
    return [(key, value) for key, _, value in parts]


def resolve(settings: Settings, overrides: Overrides = ()) -> Case:
    settings = with_overrides(settings, overrides)
    for section in Case.model_fields:
        if settings.values.get(section) is None:
            settings.values[section] = {}
    try:
        _read_table_into(settings)
        return complete(Case.model_validate(settings.values))
    except Conflict as conflict:
        raise InputError(explain_conflict(settings, conflict)) from None
    except ValidationError as failure:
        # Unknown keys come first: a misspelt key is usually why another is missing.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        problems = [explain(settings, error) for error in errors[:_MOST_PROBLEMS_SHOWN]]
        raise InputError("\n".join(problems)) from None


def _read_table_into(settings: Settings) -> None:
    """Replace the table's file name by its rows, so that the case stands alone."""
    section, key = _TABLE_KEY
    values = settings.values[section]
    if not isinstance(values, dict) or not isinstance(values.get(key), (str, Path)):
        return
    try:
        scales = Equilibrium.model_validate(values | {key: None, "profile": "paper"})
    except ValidationError:
        values[key] = [(0, 1), (1, 1)]  # the full check reports what is wrong with the rest
        return
    values[key] = read_table(Path(values[key]), scales.tube_radius, scales.density)
