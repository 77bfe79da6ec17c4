"""Reading YAML into nested dicts, with the line number of every key for error messages.

Every value stays text until the schema converts it. So YAML's own guesses never apply, by which
`5e7` is a string, `010` is octal and `1:30` is in base sixty.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from wigglewave.errors import InputError

MAX_DEPTH = 12
MAX_VALUES, _MAX_REPEATED = 700_000, 50_000  # written out, and added by aliases
_LONG_TEXT = 4096

#: What messages name instead of a file and a line, for values that were given from Python.
BUILD_CASE, OVERRIDES = "build_case", "overrides"

KeyPath = tuple[str | int, ...]


@dataclass
class Settings:
    """Nested dicts, lists and text, with the place where each key was given."""

    source: str
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[KeyPath, str] = field(default_factory=dict)
    readings: dict[str, Any] = field(default_factory=dict)  # each table's columns, for `check`

    def place_of(self, path: KeyPath) -> str:
        """Where the key, or failing that the nearest section around it, was given."""
        while path and path not in self.places:
            path = path[:-1]
        return self.places.get(path, self.source)

    def is_from_python(self, path: KeyPath) -> bool:
        return self.place_of(path) in (BUILD_CASE, OVERRIDES)


def normal_key(key: str) -> str:
    return re.sub(r"[\s-]+", "_", key.strip().lower())


def parse_settings(text: str, source: str) -> Settings:
    builder = _Builder(source)
    values = builder.parse(text)
    if not isinstance(values, dict):
        found = "is empty" if values is None else "has no sections"
        raise InputError(f"{source} {found}: it needs equilibrium, dissipation and driver")
    return Settings(source, values, builder.places)


def parse_value(text: str, source: str) -> Any:
    """Parse a value from `--set`: as YAML if it starts with a bracket, or else as plain text."""
    return _Builder(source).parse(text) if text.lstrip().startswith(("[", "{")) else text.strip()


class _Builder:
    def __init__(self, source: str) -> None:
        self.source = source
        self.places: dict[KeyPath, str] = {}
        self.repeated = 0  # values built less values in the text: what YAML aliases have added

    def parse(self, text: str) -> Any:
        # YAML forbids tabs, so each becomes the smallest indentation that the file uses.
        level = min(map(len, re.findall(r"^ +(?=\w)", text, re.MULTILINE)), default=2)
        text = text.replace("\t", " " * level)
        # Characters that YAML forbids, or takes for line ends, can only be garbled comments.
        text = re.sub("[\x01-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029]", "?", text)
        try:
            roots = [root for root in self._compose(text) if root.value]
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            self._check_size(mark, MAX_DEPTH + ("nesting" in str(error)))  # libyaml's own limit
            begun = error.context_mark
            context = f" ({error.context}, from line {begun.line + 1})" if begun else ""
            raise self._error(mark, f"not valid YAML: {error.problem}{context}") from None
        except (yaml.YAMLError, UnicodeError) as error:
            raise InputError(f"{self.source}: not valid YAML: {error}") from None
        if len(roots) > 1:
            raise self._error(roots[1].start_mark, "a second document; one file holds one case")
        return self._build(roots[0], ()) if roots else None

    def _compose(self, text: str) -> list[yaml.Node]:
        # libyaml reads stored tables ten times as fast, but PyYAML explains a mistake better.
        is_long = yaml.__with_libyaml__ and len(text) > _LONG_TEXT
        loader, depth = yaml.CBaseLoader if is_long else yaml.BaseLoader, 0
        for event in yaml.parse(text, loader):  # first, since deep nesting would overflow the stack
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            self.repeated -= isinstance(event, yaml.NodeEvent)
            self._check_size(event.start_mark, depth)
        return list(yaml.compose_all(text, loader))

    def _place(self, mark: Any) -> str:
        return f"{self.source}, line {mark.line + 1}"

    def _error(self, mark: Any, message: str) -> InputError:
        return InputError(f"{self._place(mark)}: {message}")

    def _check_size(self, mark: Any, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(mark, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if not -MAX_VALUES <= self.repeated <= _MAX_REPEATED:
            limit = f"{MAX_VALUES} values, and {_MAX_REPEATED} values from aliases"
            raise self._error(mark, f"more than the limit of {limit}")

    def _build(self, node: yaml.Node, path: KeyPath, merges: int = 0) -> Any:
        self.repeated += 1
        self._check_size(node.start_mark, len(path) + merges)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, merges)
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self.places[(*path, index)] = self._place(item.start_mark)
            return [self._build(item, (*path, i), merges) for i, item in enumerate(node.value)]
        return None if node.value.strip().lower() in ("", "~", "null") else node.value

    def _mapping(self, node: yaml.MappingNode, path: KeyPath, merges: int) -> dict[str, Any]:
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._error(key_node.start_mark, "a key must be a plain name")
            key = normal_key(key_node.value)
            if key in own:
                first = own[key][0].start_mark.line + 1
                raise self._error(key_node.start_mark, f"{key} is repeated from line {first}")
            own[key] = key_node, value_node
        values = self._merged(own.pop("<<")[1], path, merges) if "<<" in own else {}
        for key, (key_node, value_node) in own.items():
            self.places[(*path, key)] = self._place(key_node.start_mark)
            values[key] = self._build(value_node, (*path, key), merges)
        return values

    def _merged(self, node: yaml.Node, path: KeyPath, merges: int) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for part in reversed(node.value) if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(part, yaml.MappingNode):
                raise self._error(part.start_mark, "<< merges only mappings")
            values |= self._build(part, path, merges + 1)
        return values
