"""Model atmospheres in the format of the radiative transfer codes MULTI and RH.

After `*` comments come a name, the kind of depth scale, log g and the number of depths. Then one
block has the scale, T, n_e and two speeds, and another hydrogen's five levels and the protons.
"""

import re

import numpy as np

from wigglewave.errors import InputError
from wigglewave.model.arrays import Array
from wigglewave.model.constants import MASS_PER_HYDROGEN
from wigglewave.model.quadrature import running_trapezoid
from wigglewave.reading.tables.table import Column, Table

_COMMENTS = r"(?:[ \t]*\*.*\n|[ \t]*\n)*+"
_KIND = "mass|height|tau|optical"
_SCALE = rf"[ \t]*(?:(?:{_KIND})\S*(?:[ \t]+\d\S*)?|[\w ]*?(?:{_KIND})[^,;\n]*scale\b.*)[ \t]*\n"
_GRAVITY = r"[ \t]*[\d.]\S*(?:[ \t]+\S+)?(?:[ \t]+[*!(a-z].*)?[ \t]*\n"
_START = re.compile(rf"{_COMMENTS}.+\n{_COMMENTS}{_SCALE}{_COMMENTS}{_GRAVITY}", re.IGNORECASE)
_CM, _GRAM_PER_CM2 = 1e-2, 10.0

Rows = list[tuple[int, list[str]]]


def is_multi(text: str) -> bool:
    return _START.match(text) is not None


def parse_multi(text: str, path: str) -> Table:
    """Read the model as columns of the usual names. On a mass scale, z = 0 is the deepest row."""
    lines = enumerate((line.split() for line in text.split("\n")), 1)
    _, (scale_line, scale_words), (_, gravity), *rows = (
        (number, cells) for number, cells in lines if cells and cells[0][0] != "*"
    )
    scale = re.findall(_KIND, " ".join(scale_words).lower())[0]
    if scale not in ("mass", "height"):
        cure = "use a mass or height scale"
        raise InputError(f"{path}, line {scale_line}: optical depths give no heights; {cure}")
    # The number of depths stands on the next line, or else beside log g.
    following = " ".join(rows[0][1]) if rows else ""
    if re.fullmatch(r"\d+ \d+ \d+( \D.*)?", following):
        raise InputError(
            f"{path}, line {rows[0][0]}: three counts mark a spherical model of RH, and only plane "
            "ones are read. To take it as plane, keep just the first number of this line"
        )
    has_own_line = rows and not re.match(r"\S+( [-+.]?\d\S*){2}", following)
    count = rows.pop(0)[1][0] if has_own_line else "".join(gravity[1:2])
    if not re.fullmatch(r"[1-9]\d{0,5}", count):
        raise InputError(f"{path}: in MULTI's format, the number of depths follows log g")
    depths = int(count)
    if len(rows) < 2 * depths:
        raise InputError(
            f"{path} has {len(rows)} rows, but its {depths} depths need {2 * depths}: the "
            "density comes from the second block, of hydrogen populations"
        )
    state, hydrogen = _block(path, rows[:depths], 5), _block(path, rows[depths : 2 * depths], 6)
    populations = np.array([hydrogen.numbers(column) for column in hydrogen.columns])
    neutral, total = populations[:-1].sum(axis=0), populations.sum(axis=0)
    hydrogen.refuse_rows(total <= 0, "the hydrogen populations must be positive")
    height, temperature, electrons = map(state.numbers, state.columns[:3])
    if scale == "mass":
        state.refuse_rows(np.abs(height) > 30, "expected log10 of the column mass in g/cm^2")
        height = _heights(_GRAM_PER_CM2 * 10**height, MASS_PER_HYDROGEN * total / _CM**3) / 1e3
    found = (
        ("height", "km", height, state), ("T", "K", temperature, state),
        ("n_e", "cm^-3", electrons, state), ("n_H", "cm^-3", total, hydrogen),
        ("n_HI", "cm^-3", neutral, hydrogen),
    )  # fmt: skip
    columns = (
        Column(number, [name], [(unit, block.lines[0])], tuple(map(str, values)), block.lines)
        for number, (name, unit, values, block) in enumerate(found, 1)
    )
    return Table(path, tuple(columns), state.lines)


def _block(path: str, rows: Rows, width: int) -> Table:
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(f"{path}, line {number}: expected {width} values, not {len(cells)}")
    lines = tuple(number for number, _ in rows)
    columns = enumerate(zip(*(cells for _, cells in rows), strict=True), 1)
    return Table(path, tuple(Column(n, [], [], cells, lines) for n, cells in columns), lines)


def _heights(column_mass: Array, density: Array) -> Array:
    """dz = -dm/rho, integrated in ln m: the scale height m/rho varies far less than m or rho."""
    depth = running_trapezoid(column_mass / density, np.log(column_mass))
    return np.asarray(depth.max() - depth)
