"""Changes to settings, from `--set` or from Python."""

from collections.abc import Iterable, Mapping
from typing import Any

from wigglewave.errors import InputError, shown
from wigglewave.model.case import KINDS_OF_DRIVER, RMS_SPEEDS
from wigglewave.reading import document
from wigglewave.reading.document import MAX_DEPTH, KeyPath, Settings, normal_key
from wigglewave.reading.options import TABLE_KEYS, known_keys

Overrides = Mapping[str, Any] | Iterable[str]

# A driver is given by just one of these keys, so overriding it by one removes the others.
_KINDS_OF_DRIVER = (*KINDS_OF_DRIVER, "table")
_SAME_SPEED = RMS_SPEEDS | {amplitude: rms for rms, amplitude in RMS_SPEEDS.items()}


class Labelled(str):
    """A name that stands for a value too large to be text, such as a table in a sweep."""

    value: Any


def with_overrides(settings: Settings, overrides: Overrides) -> Settings:
    """A copy with the overrides in place. Mappings merge, and an empty value removes its key."""
    values, places = _copied(settings.values), dict(settings.places)
    settings = Settings(settings.source, values, places, dict(settings.readings))
    pairs, driver = _pairs(overrides), settings.values.get("driver")
    sets_table = any(dotted_key(key) == "driver.table" and not _is_empty(v) for key, v in pairs)
    if sets_table and isinstance(driver, dict):
        _clear_for(driver, {"table"})
    for dotted, value in pairs:
        _set(settings, dotted, value, is_typed=not isinstance(overrides, Mapping))
    return settings


def _copied(keys: Mapping[str, Any], depth: int = 0) -> dict[str, Any]:
    """Copy the nested dicts but not their values, which overrides never change in place."""
    return {
        key: _copied(value, depth + 1) if isinstance(value, dict) and depth < MAX_DEPTH else value
        for key, value in keys.items()
    }


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def dotted_key(typed: str) -> str:
    return ".".join(normal_key(part) for part in typed.split("."))


def _pairs(overrides: Overrides) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return [(str(key), value) for key, value in overrides.items()]
    if overrides is None:
        return []
    is_several = isinstance(overrides, Iterable) and not isinstance(overrides, str)
    texts: list[Any] = list(overrides) if is_several else [overrides]
    if hasattr(overrides, "keys") or not all(isinstance(text, str) for text in texts):
        raise InputError(
            "overrides must be a dict such as {'driver.period': 60}, or a list of strings such as "
            f"'driver.period=60', not {shown(overrides)}"
        )
    parts = [text.partition("=") for text in texts]
    for key, equals, _ in parts:
        if not equals:
            raise InputError(f"--set {key}: expected section.key=value")
    return [(key, value) for key, _, value in parts]


def _set(settings: Settings, dotted: str, value: Any, is_typed: bool) -> None:
    place = f"--set {dotted}" if is_typed else document.OVERRIDES
    path = tuple(dotted_key(dotted).split("."))
    if isinstance(value, Labelled):
        value = value.value
    value = document.parse_value(value, place) if isinstance(value, str) else value
    section, key = _section(settings, path[:-1], place), path[-1]
    # Dicts merge key by key, except a table's dict of columns, which replaces the old table whole.
    if isinstance(value, Mapping) and path not in TABLE_KEYS and len(path) < MAX_DEPTH:
        if not isinstance(section.get(key), dict):
            section[key] = {}
        if path == ("driver",):
            _clear_for(section[key], {normal_key(str(k)) for k in value if value[k] is not None})
        settings.places.setdefault(path, place)
        for inner_key, inner_value in value.items():
            _set(settings, f"{dotted}.{inner_key}", inner_value, is_typed)
        return
    if _is_empty(value) and (key in section or ".".join(path) in known_keys()):
        section.pop(key, None)
    else:
        section[key] = value
        if path[0] == "driver" and len(path) == 2:
            section.pop(_SAME_SPEED.get(key), None)
    settings.places = {p: at for p, at in settings.places.items() if p[: len(path)] != path}
    settings.places[path] = place


def _section(settings: Settings, path: KeyPath, place: str) -> dict[Any, Any]:
    """The mapping at the path, which is made if need be."""
    section: Any = settings.values
    for depth, name in enumerate(path, 1):
        settings.places.setdefault(path[:depth], place)
        if section.get(name) is None:
            section[name] = {}
        section = section[name]
        if not isinstance(section, dict):
            raise InputError(f"{place}: {name} has no keys under it")
    return section


def _clear_for(driver: dict[str, Any], new_keys: set[str]) -> None:
    """Remove the keys of any other kind of driver than the one that `new_keys` describe."""
    if not (kinds := new_keys.intersection(_KINDS_OF_DRIVER)):
        return
    for key in list(driver):
        is_other_kind = key.startswith(tuple(set(_KINDS_OF_DRIVER) - kinds))
        if is_other_kind or (
            key in ("amplitude", "rms_speed") and kinds & {"modes", "series", "table"}
        ):
            del driver[key]
