"""Import directions, and the docs in step with the code."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from support import ROOT, finish, start

import analytic
import wigglewave
from analytic.cli import make_parser as tawas_parser
from wigglewave.cli import make_parser
from wigglewave.diagnostics.names import DATASETS
from wigglewave.model.case import Case, schema
from wigglewave.model.quantities import Quantity

BASE = {"errors", "paths", "model", "mesh", "planning"}
SERIAL = BASE | {"reading", "diagnostics", "storage", "plots", "terminal"}
#: What each part of the project may import of `wigglewave`, besides itself.
MAY_IMPORT = {
    "wigglewave/model": set(),
    "wigglewave/mesh": {"model"},
    "wigglewave/reading": BASE,
    "wigglewave/planning": BASE,
    "wigglewave/kernels": {"model", "mesh"},
    "wigglewave/diagnostics": BASE,
    "wigglewave/solver": BASE | {"diagnostics", "kernels"},
    "wigglewave/observing": BASE | {"reading", "diagnostics", "terminal"},
    "wigglewave/plots": BASE | {"reading", "diagnostics"},
    "wigglewave/storage": BASE | {"reading", "diagnostics", "observing", "plots"},
    "wigglewave/terminal": BASE | {"diagnostics"},
    "wigglewave/parallel": BASE | {"storage"},
    "wigglewave/running": SERIAL | {"solver", "kernels", "parallel"},
    "analytic": SERIAL | {"observing", "parallel"},
}


def imports_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_go_one_way(folder):
    names = list(imports_in(folder))
    used = {name.split(".")[1] for name in names if name.startswith("wigglewave.")}
    assert used <= MAY_IMPORT[folder] | {folder.split("/")[-1]}


def test_no_modules_import_each_other_in_a_circle():
    files = [*ROOT.glob("wigglewave/**/*.py"), *ROOT.glob("analytic/**/*.py")]
    names = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in files}
    names = {name.removesuffix(".__init__"): path for name, path in names.items()}
    graph = {}
    # The two packages' own __init__ only name the public API, and load nothing until it is used.
    for name in names.keys() - {"wigglewave", "analytic"}:
        nodes = [
            n for n in ast.walk(ast.parse(names[name].read_text())) if isinstance(n, ast.ImportFrom)
        ]
        paths = (
            (node.module, f"{node.module}.{alias.name}") for node in nodes for alias in node.names
        )
        graph[name] = {inner if inner in names else outer for outer, inner in paths}
    assert set(TopologicalSorter(graph).static_order()) >= graph.keys()


#: The modules that may know the paper's formulas: its own, the registries and schema that name
#: it, its figures, and the Fortran's files.
KNOW_THE_PAPER = {
    "wigglewave/model/fields/paper.py",
    "wigglewave/model/fields/__init__.py",
    "wigglewave/model/atmospheres/paper.py",
    "wigglewave/model/atmospheres/__init__.py",
    "wigglewave/model/equilibrium.py",
    "wigglewave/storage/fortran.py",
    "analytic/studies/figures.py",
}
THE_PAPER_S = {
    "H", "H_rho", "phi", "TURNOVER", "SEPARATRIX", "PaperField", "PaperAtmosphere",
    "magnetic_scale_height", "density_scale_height", "j0", "j1",
}  # fmt: skip


def test_only_the_paper_s_modules_use_its_formulas():
    found = {}
    for path in (*ROOT.glob("wigglewave/**/*.py"), *ROOT.glob("analytic/**/*.py")):
        names = {
            node.attr if isinstance(node, ast.Attribute) else node.name
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, (ast.Attribute, ast.alias))
        }
        if path.parent.name == "fields":  # any potential field is made of Bessel functions
            names -= {"j0", "j1"}
        if names & THE_PAPER_S:
            found[str(path.relative_to(ROOT))] = names & THE_PAPER_S
    assert "wigglewave/model/fields/paper.py" in found
    assert {name: used for name, used in found.items() if name not in KNOW_THE_PAPER} == {}


def test_wigglewave_never_imports_analytic():
    assert not any(name.startswith("analytic") for name in imports_in("wigglewave"))


def test_reading_a_result_loads_neither_matplotlib_nor_xarray():
    code = (
        "import sys, wigglewave.storage.sources;"
        "print([name for name in ('matplotlib', 'xarray') if name in sys.modules])"
    )
    assert finish(start(None, "-c", code)) == (0, "[]\n")


def test_analytic_loads_neither_mpi_nor_numba():
    code = (
        "import sys, analytic.cli, analytic.commands, analytic.studies.figures;"
        "print([name for name in ('mpi4py.MPI', 'numba') if name in sys.modules])"
    )
    assert finish(start(None, "-c", code)) == (0, "[]\n")


def test_the_input_reference_lists_every_key_with_its_unit_and_default(small_case):
    text = (ROOT / "docs/input.md").read_text()
    rows = {
        key: cells
        for key, *cells in re.findall(r"^\| `([\w.]+)` \| (.*?) ?\| (.*?) \|", text, re.M)
    }
    units = {key: unit for key, unit in schema().items() if "." in key}
    assert {key: unit for key, (unit, _) in rows.items()} == units
    for name in Case.model_fields:
        for key, field in type(getattr(small_case, name)).model_fields.items():
            unit, documented = rows[f"{name}.{key}"]
            if field.is_required():
                assert documented == "required"
            elif isinstance(field.default, (bool, str)):
                assert documented == f"`{str(field.default).lower()}`"
            elif field.default not in (None, ()) and field.default == field.default:
                assert Quantity(unit)(documented.strip("`")) == pytest.approx(
                    field.default, abs=0, rel=1e-9
                )


def test_the_docs_name_every_flag_dataset_and_public_name():
    flags = [
        flag
        for parser in (make_parser(), tawas_parser())
        for command in parser._subparsers._group_actions[0].choices.values()
        for flag in re.findall(r"--[\w-]+", command.format_usage())
    ]
    public = [*wigglewave.__all__, *analytic.__all__]
    for pages, names in (("commands tawas", flags), ("files", DATASETS), ("python", public)):
        text = "".join((ROOT / f"docs/{page}.md").read_text() for page in pages.split())
        assert [name for name in names if f"`{name}" not in text] == []
