"""An XDMF index of the snapshots, for ParaView and VisIt. x is r and y is z."""

from collections.abc import Sequence
from xml.etree import ElementTree as xml

from wigglewave.model.curves import AVERAGED_MAPS
from wigglewave.storage import atomic
from wigglewave.storage.folder import RunFolder


def _data(parent: xml.Element, shape: str, text: str, kind: str = "HDF") -> None:
    item = {"Dimensions": shape, "NumberType": "Float", "Precision": "8", "Format": kind}
    xml.SubElement(parent, "DataItem", item).text = text


def write_index(folder: RunFolder, times: Sequence[float], nr: int, nz: int) -> None:
    root = xml.Element("Xdmf", Version="2.0")
    series = xml.SubElement(
        xml.SubElement(root, "Domain"),
        "Grid",
        Name="snapshots",
        GridType="Collection",
        CollectionType="Temporal",
    )
    # One node thick rather than 2-D: readers disagree on which plane a 2-D mesh lies in.
    shape = f"1 {nz + 1} {nr + 1}"
    for number, time in enumerate(times, 1):
        if not folder.snapshot(number).exists():  # the run began in another folder
            continue
        file = folder.snapshot(number).relative_to(folder.path)
        grid = xml.SubElement(series, "Grid", Name=file.stem, GridType="Uniform")
        xml.SubElement(grid, "Time", Value=repr(time))
        xml.SubElement(grid, "Topology", TopologyType="3DRectMesh", Dimensions=shape)
        geometry = xml.SubElement(grid, "Geometry", GeometryType="VXVYVZ")
        _data(geometry, str(nr + 1), f"{file}:/r")
        _data(geometry, str(nz + 1), f"{file}:/z")
        _data(geometry, "1", "0", kind="XML")
        for name in ("v", "b", *AVERAGED_MAPS):
            node = xml.SubElement(
                grid, "Attribute", Name=name, AttributeType="Scalar", Center="Node"
            )
            _data(node, shape, f"{file}:/{name}")
    xml.indent(root)
    atomic.write_text(folder.index, f'<?xml version="1.0"?>\n{xml.tostring(root, "unicode")}\n')
