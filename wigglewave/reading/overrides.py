"""Changes to settings, from `--set` or from Python."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from wigglewave.errors import InputError
from wigglewave.reading.document import KeyPath, Settings, normal_key, parse_value
from wigglewave.reading.options import known_keys

Overrides = Mapping[str, Any] | Iterable[str]

# A driver is of one kind, so a nested driver of another kind takes the place of these keys.
_KINDS_OF_DRIVER = ("period", "modes", "spectrum", "table")
# Its columns belong together: merged with another table's, they would describe neither.
_WHOLE_VALUES = (("equilibrium", "atmosphere"),)


def with_overrides(settings: Settings, overrides: Overrides) -> Settings:
    """A copy with the overrides in place. Mappings merge, and an empty value removes its key."""
    settings = copy.deepcopy(settings)
    for dotted, value in _pairs(overrides):
        _set(settings, dotted, value)
    return settings


def dotted_key(typed: str) -> str:
    return ".".join(normal_key(part) for part in typed.split("."))


def _pairs(overrides: Overrides) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return [(str(key), value) for key, value in overrides.items()]
    texts = [overrides] if isinstance(overrides, str) else overrides
    parts = [text.partition("=") for text in texts]
    for key, equals, _ in parts:
        if not equals:
            raise InputError(f"--set {key}: expected section.key=value")
    return [(key, value) for key, _, value in parts]


def _set(settings: Settings, dotted: str, value: Any) -> None:
    place, path = f"--set {dotted}", tuple(dotted_key(dotted).split("."))
    value = parse_value(value, place) if isinstance(value, str) else value
    is_empty = value is None or (isinstance(value, str) and not value)
    section, key = _section(settings, path[:-1], place), path[-1]
    if isinstance(value, Mapping) and path not in _WHOLE_VALUES:
        if not isinstance(section.get(key), dict):
            section[key] = {}
        if path == ("driver",):
            _make_way(section[key], {normal_key(str(k)) for k in value if value[k] is not None})
        settings.places.setdefault(path, place)
        for inner_key, inner_value in value.items():
            _set(settings, f"{dotted}.{inner_key}", inner_value)
        return
    if is_empty and (key in section or ".".join(path) in known_keys()):
        section.pop(key, None)
    else:
        section[key] = value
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


def _make_way(driver: dict[str, Any], new_keys: set[str]) -> None:
    if not (kinds := new_keys.intersection(_KINDS_OF_DRIVER)):
        return
    for key in list(driver):
        is_other_kind = key.partition("_")[0] in set(_KINDS_OF_DRIVER) - kinds
        if is_other_kind or (key == "amplitude" and kinds & {"modes", "table"}):
            del driver[key]
