"""Making a complete `Case` from an input file or from dicts, and writing one out as text."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Never

import yaml
from pydantic import ValidationError

from wigglewave.errors import InputError, InputWarning
from wigglewave.model.case import Case, Conflict
from wigglewave.model.plausibility import doubts_about, spans_a_loop
from wigglewave.model.sections import FORMER_VALUES
from wigglewave.paths import is_path, user_path
from wigglewave.planning.defaults import complete
from wigglewave.reading.document import BUILD_CASE, Settings, parse_settings
from wigglewave.reading.inlining import inline_tables
from wigglewave.reading.messages import explain, explain_conflict
from wigglewave.reading.objects import plain
from wigglewave.reading.options import TABLE_KEYS, is_spherical
from wigglewave.reading.overrides import Overrides, with_overrides
from wigglewave.reading.text import read_text

_MOST_PROBLEMS_SHOWN = 12
_STORED = "resolved_input.yaml"  # a run's own record of its case


def load_case(path: str | Path, overrides: Overrides = ()) -> Case:
    """Read an input file.

    Args:
        path: The YAML file. Tables that it names are found beside it.
        overrides: Keys to change, as a dict of ``section.key`` and values, or a list of
            ``section.key=value``. A nested dict changes only the keys that it names, and
            None removes a key.

    Returns:
        A `Case`, with every default worked out.

    Raises:
        InputError: With every problem that was found, and its line.

    Example:
        >>> from wigglewave import load_case
        >>> load_case("inputs/demo.yaml", {"driver.period": "1 min"}).driver.period
        60.0
    """
    return resolve(read_settings(path), overrides)


def build_case(*unnamed: Never, **sections: Mapping[str, Any]) -> Case:
    """Make a case from the input file's sections, given as dicts.

    Args:
        unnamed: Nothing: each section is given by its name.
        sections: ``equilibrium``, ``dissipation`` and ``driver``, and any of ``grid``, ``time``,
            ``numerics`` and ``output``. Values are SI numbers, text with a unit, or astropy
            quantities. A table is a path, a DataFrame, an astropy table or a dict of columns.

    Returns:
        A `Case`, with every default worked out.

    Raises:
        InputError: With every problem that was found.

    Example:
        >>> from wigglewave import build_case
        >>> case = build_case(
        ...     equilibrium={"magnetic_scale_height": "30 Mm", "density_scale_height": "60 Mm"},
        ...     dissipation={"viscosity": 5e7},
        ...     driver={"period": "20 s"},
        ... )
        >>> case.grid.z_max
        100000000.0
    """
    if unnamed:
        raise InputError(
            "build_case takes each section by name, as in build_case(driver={'period': 60}, ...) "
            "or build_case(**sections)"
        )
    values: dict[str, Any] = dict(sections)
    for name, keys in sections.items():
        with suppress(TypeError, ValueError):  # if it is no mapping, the schema says so later
            values[name] = dict(keys)
    return resolve(Settings(BUILD_CASE, values))


class _Dumper(yaml.CSafeDumper if yaml.__with_libyaml__ else yaml.SafeDumper):  # type: ignore[misc]
    """Writes lists of numbers in brackets, so that a table takes few lines."""

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, all(type(x) is float for x in sequence))


@lru_cache(maxsize=2)  # every file of a run is stamped with it
def case_to_text(case: Case) -> str:
    """Write every key in SI, as an input file that reads back to exactly the same case."""
    values = case.model_dump(exclude_none=True)
    return str(yaml.dump(values, Dumper=_Dumper, sort_keys=False, default_flow_style=False))


def case_from_text(text: str, source: str) -> Case:
    """Read a stored case just as it was solved: no default or grid is chosen again."""
    settings = parse_settings(text, source)
    _add_former_values(settings)
    with _explained(settings):
        return Case.model_validate(settings.values)


def _add_former_values(settings: Settings, prefix: str = "") -> None:
    for dotted, value in FORMER_VALUES.items():
        section, key = dotted.split(".")
        keys = settings.values.setdefault(section, {})
        if isinstance(keys, dict) and dotted.startswith(prefix):
            keys.setdefault(key, value)


def read_settings(path: str | Path) -> Settings:
    if not is_path(path):
        raise InputError(
            f"the input must be the path of a file, not a {type(path).__name__}; "
            "build_case makes a case from dicts"
        )
    path = user_path(path)
    settings = parse_settings(read_text(path), str(path))
    # A table named in a file lies beside that file, wherever the command is typed.
    for section, key in TABLE_KEYS:
        keys = settings.values.get(section)
        if isinstance(keys, dict) and isinstance(name := keys.get(key), str):
            keys[key] = name if is_spherical(name) else path.parent / user_path(name)
    if path.name == _STORED:  # perhaps of an earlier release
        _add_former_values(settings, "dissipation")
    return settings


def settings_of(case: Case) -> Settings:
    """The keys that were given for a case, without those that were worked out from them."""
    given = {name: keys.model_dump(exclude_unset=True, exclude_none=True) for name, keys in case}
    return Settings("the case", given)


def standing_alone(settings: Settings, overrides: Overrides = ()) -> Settings:
    """Return a copy that needs no file or Python object: overrides applied, and tables read."""
    settings = with_overrides(settings, overrides)
    for section in Case.model_fields:
        if settings.values.get(section) is None:
            settings.values[section] = {}
    with _explained(settings):
        inline_tables(settings)
    settings.values = plain(settings.values)
    return settings


def unresolved(settings: Settings) -> Case:
    """Return the case as it is given: nothing is worked out, and its physics is not checked."""
    settings = standing_alone(settings)
    with _explained(settings):
        return _by_distance(Case.model_validate(settings.values), settings)


def resolve(settings: Settings, overrides: Overrides = ()) -> Case:
    settings = standing_alone(settings, overrides)
    with _explained(settings):
        case, is_stored = (
            Case.model_validate(settings.values),
            Path(settings.source).name == _STORED,
        )
        case = case if is_stored else _by_distance(case, settings)
        for doubt in doubts_about(case.equilibrium):
            if doubt.is_fatal and not is_stored:  # which must still restart
                raise Conflict(doubt.key, doubt.cause)
            warnings.warn(f"{doubt.key}: {doubt.cause}", InputWarning, stacklevel=1)
        case = complete(case)
    vars(case)["_readings"] = settings.readings  # for a notebook, and no part of the case's value
    return case


def _by_distance(case: Case, settings: Settings) -> Case:
    """Read a loop's heights as the distance along it, if the density shows two feet."""
    atmosphere, length = case.equilibrium.atmosphere, case.equilibrium.loop_length
    if not (length and atmosphere and spans_a_loop(atmosphere, length)):
        return case
    cause = "its density falls and comes back, so its height is read as the distance along the loop"
    warnings.warn(f"equilibrium.atmosphere: {cause}", InputWarning, stacklevel=1)
    for section, key in TABLE_KEYS:
        table = settings.values[section].get(key)
        if isinstance(table, dict) and tuple(table.get("height") or ()) == atmosphere.height:
            table["distance"] = table.pop("height")
    return Case.model_validate(settings.values)


@contextmanager
def _explained(settings: Settings) -> Iterator[None]:
    try:
        yield
    except Conflict as conflict:
        raise InputError(explain_conflict(settings, conflict)) from None
    except ValidationError as failure:
        # Unknown keys come first: a misspelt key is usually why another is missing.
        errors = sorted(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        problems = [explain(settings, error) for error in errors[:_MOST_PROBLEMS_SHOWN]]
        raise InputError("\n".join(problems)) from None
