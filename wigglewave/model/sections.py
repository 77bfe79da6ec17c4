"""What the sections of the input schema share: their base class and their kinds of value."""

import math
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict

from wigglewave.model.quantities import Quantity

#: Stands for a key that `defaults.complete` works out from the rest of the case.
AUTO = math.nan

#: A stored case that lacks one of these keys is from before it, and was solved with this value.
FORMER_VALUES = {
    "grid.top": "continued",
    "numerics.scheme": 1,
    "numerics.local_steps": False,
    "dissipation.electron_neutral_cross_section": 1e-19,
    "dissipation.ion_neutral_cross_section": 5e-19,
}

_MOST_ROWS_SHOWN = 3  # in a repr

FOLD_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)

# No length of a tube is under a kilometre; the floor catches `20 mm` and a forgotten unit.
Length = Annotated[float, BeforeValidator(Quantity("m", least=1e3, most=1e20))]
LONGEST_DURATION = 1e12
Duration = Annotated[float, BeforeValidator(Quantity("s", least=1e-6, most=LONGEST_DURATION))]


class Conflict(ValueError):
    """Values that are each possible but not together; `key` is the one to point at."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _brief(value: object) -> str:
    if isinstance(value, tuple) and len(value) > _MOST_ROWS_SHOWN:
        return f"<{len(value)} rows>"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


class Section(BaseModel):
    """A group of keys. `model_fields_set` holds those that the user gave."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __repr__(self) -> str:
        """Show the keys that differ from their defaults, in SI, and only the size of a table."""
        return f"{type(self).__name__}({', '.join(self._changed_keys())})"

    def __str__(self) -> str:
        return repr(self)

    def _changed_keys(self) -> list[str]:
        fields = type(self).model_fields
        return [f"{key}={_brief(value)}" for key, value in self if value != fields[key].default]

    def with_worked_out(self, **values: Any) -> Self:
        """Return a copy with values that the program chose, which do not count as given.

        A section that was given stays so, since it still holds the user's keys.
        """
        copy = self.model_copy(update=values)
        kept = {key for key in self.model_fields_set if isinstance(values.get(key), Section)}
        copy.model_fields_set.difference_update(values.keys() - kept)
        return copy

    def require(self, *keys: str, reason: str = "") -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise Conflict(key, f"is required {reason}".strip())

    def forbid(self, *keys: str, reason: str) -> None:
        """Refuse keys that would have no effect. A stored case spells out their defaults."""
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise Conflict(key, reason)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the keys that came later."""
        then = {key.partition(".")[2]: value for key, value in FORMER_VALUES.items()}
        stored = state["__dict__"]
        values = {
            key: stored.get(key, then.get(key, field.default))
            for key, field in type(self).model_fields.items()
        }
        given = state["__pydantic_fields_set__"] | (values.keys() - stored.keys()) & then.keys()
        super().__setstate__(state | {"__dict__": values, "__pydantic_fields_set__": given})
