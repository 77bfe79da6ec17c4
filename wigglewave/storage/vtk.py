"""The tube in three dimensions, as a structured grid for ParaView and VisIt."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np

from wigglewave.diagnostics.measured import Measured
from wigglewave.model.arrays import Array
from wigglewave.planning.geometry import map_nodes
from wigglewave.storage import atomic

_ANGLES = np.linspace(0, 2 * np.pi, 33)
_MOST_NODES = 256  # in r and in z. A run's XDMF index shows its maps in full.


def write_vtk(result: Measured, path: Path) -> None:
    """The ending .vts gives VTK's XML format, which is compressed, and .vtk its older one."""
    r, z = (result["r"], result["z"]) if "z" in result else map_nodes(result.case)
    rows, columns = (
        np.unique(np.linspace(0, len(x) - 1, _MOST_NODES).round().astype(int)) for x in (z, r)
    )
    maps = {
        name: x[rows][:, columns]
        for name, x in result.arrays.items()
        if x.shape == (len(z), len(r))
    }
    write = _write_xml if path.suffix.lower() == ".vts" else _write_legacy
    with atomic.replacing(path) as partial, partial.open("wb") as file:
        write(
            file,
            (len(_ANGLES), len(columns), len(rows)),
            _fields(result, r[columns], z[rows, None], maps),
        )


def _fields(
    result: Measured, r: Array, z: Array, maps: dict[str, Array]
) -> Iterator[tuple[str, Array]]:
    """Give the points and then each field, as [z, r, angle, component]."""
    # The angle runs backwards, which makes the cells right-handed.
    none, cosine, sine = 0 * (r + z), np.cos(_ANGLES), -np.sin(_ANGLES)

    def cartesian(*parts: Array) -> Array:
        radial, around, up = ((x + none)[..., None] for x in parts)
        return np.stack(
            [radial * cosine - around * sine, radial * sine + around * cosine, up + 0 * sine], -1
        )

    b_r, b_z = result.tube.field.vector(r, z)
    yield "points", cartesian(r, none, z)
    yield "magnetic_field", cartesian(b_r, maps.get("b", none), b_z)
    if "v" in maps:
        yield "velocity", cartesian(none, maps["v"], none)
    for name, values in (maps | result.tube.maps(r, z)).items():
        yield name, np.repeat(values[..., None, None], len(_ANGLES), axis=2)


def _write_legacy(
    file: BinaryIO, shape: tuple[int, ...], fields: Iterator[tuple[str, Array]]
) -> None:
    count, sizes = np.prod(shape), " ".join(map(str, shape))
    file.write(b"# vtk DataFile Version 3.0\nWigglewave, in SI\nBINARY\nDATASET STRUCTURED_GRID\n")
    file.write(f"DIMENSIONS {sizes}\nPOINTS {count} float\n".encode())
    file.write(next(fields)[1].astype(">f4").tobytes() + f"\nPOINT_DATA {count}".encode())
    for name, values in fields:  # the reader takes every FIELD, but only the first SCALARS
        word = "_".join(name.split())
        file.write(f"\nFIELD data 1\n{word} {values.shape[-1]} {count} float\n".encode())
        file.write(values.astype(">f4").tobytes())
    file.write(b"\n")


def _write_xml(file: BinaryIO, shape: tuple[int, ...], fields: Iterator[tuple[str, Array]]) -> None:
    entries, blocks = [], list[bytes]()
    for name, values in fields:
        entries.append(
            f'<DataArray type="Float32" Name={quoteattr(name)} format="appended" '
            f'NumberOfComponents="{values.shape[-1]}" offset="{sum(map(len, blocks))}"/>'
        )
        packed = zlib.compress(raw := values.astype("<f4").tobytes(), 1)
        blocks.append(np.array([1, len(raw), len(raw), len(packed)], "<u4").tobytes() + packed)
    extent = " ".join(f"0 {size - 1}" for size in shape)
    lines = (
        '<VTKFile type="StructuredGrid" version="0.1" byte_order="LittleEndian" '
        'compressor="vtkZLibDataCompressor">',
        f'<StructuredGrid WholeExtent="{extent}"><Piece Extent="{extent}">',
        "<Points>", entries[0], "</Points>", "<PointData>", *entries[1:], "</PointData>",
        '</Piece></StructuredGrid><AppendedData encoding="raw">_',
    )  # fmt: skip
    file.writelines(["\n".join(lines).encode(), *blocks, b"\n</AppendedData></VTKFile>\n"])
