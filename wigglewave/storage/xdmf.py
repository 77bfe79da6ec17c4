"""An XDMF index of the snapshots, for ParaView and VisIt. x is r and y is z."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree as xml

from wigglewave.diagnostics.names import AXES, DATASETS
from wigglewave.errors import WigglewaveError
from wigglewave.storage import atomic, hdf5
from wigglewave.storage.folder import RunFolder


def _data(parent: xml.Element, shape: str, text: str, kind: str = "HDF") -> None:
    item = {"Dimensions": shape, "NumberType": "Float", "Precision": "8", "Format": kind}
    xml.SubElement(parent, "DataItem", item).text = text


def _maps_in(path: Path) -> list[str]:
    with suppress(OSError, RuntimeError, WigglewaveError), hdf5.open_to_read(path) as file:
        held = set(file) - set(AXES)
        return [name for name in DATASETS if name in held and file[name].ndim > 1]
    return []  # the run does not need its old snapshots to be sound


def write_index(folder: RunFolder, times: Sequence[float], nr: int, nz: int) -> None:
    root = xml.Element("Xdmf", Version="2.0")
    kind = {"GridType": "Collection", "CollectionType": "Temporal"}
    series = xml.SubElement(xml.SubElement(root, "Domain"), "Grid", {"Name": "snapshots"} | kind)
    # One node thick rather than 2-D: readers disagree on which plane a 2-D mesh lies in.
    shape = f"1 {nz + 1} {nr + 1}"
    # The first ones are missing if the run began in another folder.
    found = [(p, time) for n, time in enumerate(times, 1) if (p := folder.snapshot(n)).exists()]
    oldest, newest = (_maps_in(found[k][0]) if found else [] for k in (0, -1))
    # Those from an older release may lack some maps, and they all come first.
    mixed = found if oldest != newest else []
    older = bisect_left(mixed, True, key=lambda snapshot: _maps_in(snapshot[0]) == newest)
    for index, (path, time) in enumerate(found):
        file = path.relative_to(folder.path)
        grid = xml.SubElement(series, "Grid", Name=file.stem, GridType="Uniform")
        xml.SubElement(grid, "Time", Value=repr(time))
        xml.SubElement(grid, "Topology", TopologyType="3DRectMesh", Dimensions=shape)
        geometry = xml.SubElement(grid, "Geometry", GeometryType="VXVYVZ")
        _data(geometry, str(nr + 1), f"{file}:/r")
        _data(geometry, str(nz + 1), f"{file}:/z")
        _data(geometry, "1", "0", kind="XML")
        for name in newest if index >= older else oldest or newest:
            labels = {"Name": name, "AttributeType": "Scalar", "Center": "Node"}
            _data(xml.SubElement(grid, "Attribute", labels), shape, f"{file}:/{name}")
    xml.indent(root)
    atomic.write_text(folder.index, f'<?xml version="1.0"?>\n{xml.tostring(root, "unicode")}\n')
