"""The dissipative terms. Each module here defines one `Term`, and nothing else has to name it."""

import pkgutil
from importlib import import_module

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
CAUSES = tuple(TERMS)


def terms_of(keys: Dissipation) -> tuple[Term, ...]:
    """Return the terms that act."""
    return tuple(term for kind in TERMS.values() if (term := kind(keys)).acts)


def causes_of(keys: Dissipation) -> tuple[str, ...]:
    """Return the causes whose heat a result states."""
    return tuple(dict.fromkeys((*CLASSICAL, *(term.cause for term in terms_of(keys)))))
