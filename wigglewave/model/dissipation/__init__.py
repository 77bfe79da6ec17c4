"""The dissipative terms. Each module here defines one `Term`, and nothing else has to name it."""

import pkgutil
from importlib import import_module

from wigglewave.model import turbulence
from wigglewave.model.case import Dissipation
from wigglewave.model.dissipation.term import Term

#: Every result states these heats, if only as zero, and checkpoints keep them in this order. Any
#: other term is reported only where it acts, and is run only on the grid along the field lines.
CLASSICAL = ("viscous", "ohmic", "ambipolar")

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

_FOUND = {term.cause: term for term in Term.__subclasses__()}
#: Each kind of term, under the name of the heat that it causes.
TERMS = {cause: _FOUND[cause] for cause in (*CLASSICAL, *_FOUND)}
#: Turbulence damps the wave without diffusing it, so it is no `Term`.
CAUSES = (*TERMS, turbulence.CAUSE)


def terms_of(keys: Dissipation) -> tuple[Term, ...]:
    """Return the terms that act."""
    return tuple(term for kind in TERMS.values() if (term := kind(keys)).acts)


def acting_causes(keys: Dissipation) -> tuple[str, ...]:
    cascade = [turbulence.CAUSE] * bool(keys.correlation_length)
    return *(term.cause for term in terms_of(keys)), *cascade


def causes_of(keys: Dissipation) -> tuple[str, ...]:
    """Return the causes whose heat a result states."""
    return tuple(dict.fromkeys((*CLASSICAL, *acting_causes(keys))))
