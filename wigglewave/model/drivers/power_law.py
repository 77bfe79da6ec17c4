"""A spectrum whose power per unit frequency goes as f^index, with seeded phases."""

import numpy as np

from wigglewave.model.arrays import Array
from wigglewave.model.case import Mode, Spectrum
from wigglewave.model.drivers.harmonics import SpectralLines, seeded_phases, to_harmonics
from wigglewave.model.drivers.periodic import modes_in
from wigglewave.model.drivers.protocol import Continuum

_NARROW_BANDS = 1000  # that stand for the continuum
_FAR_FROM_CONTINUUM = 1.5  # a ratio of heating


def power_law(
    keys: Spectrum, amplitude: float
) -> tuple[tuple[Mode, ...], tuple[str, ...], Continuum | None]:
    """Return modes with the power of one wave of that amplitude, warnings, and any continuum."""

    def lines_at(frequency: Array, exponent: float) -> SpectralLines:
        power = (frequency / frequency[0]) ** exponent
        return SpectralLines(frequency, power / power.sum(), seeded_phases(keys.seed, len(power)))

    ends, warnings = (1 / keys.longest_period, 1 / keys.shortest_period), []
    edges = np.geomspace(*ends, _NARROW_BANDS + 1)
    continuum = lines_at(np.sqrt(edges[1:] * edges[:-1]), keys.index + 1)  # widths go as f
    if keys.count is None:
        lines = to_harmonics(continuum).lines
    else:
        lines = lines_at(np.linspace(*ends, keys.count), keys.index)
    ratio = lines.weak_heating / continuum.weak_heating
    if keys.count and not 1 / _FAR_FROM_CONTINUUM < ratio < _FAR_FROM_CONTINUUM:
        warnings.append(
            f"where damping is weak, the {keys.count} evenly spaced modes heat {ratio:.2g} times "
            "as much as a continuous power law; leave out driver.spectrum.count to drive the "
            "continuum"
        )
    rows = np.column_stack([1 / lines.frequency, amplitude * np.sqrt(lines.power), lines.phase])
    law = None if keys.count else Continuum(edges, (edges / edges[0]) ** keys.index)
    return modes_in(rows.tolist()), tuple(warnings), law
