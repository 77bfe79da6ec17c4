"""The figures of Boocock & Tsiklauri (2022): 2 to 9 from nothing, 10 to 14 from runs."""

import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from analytic.models.solutions import solve, solve_beside
from analytic.studies.axes import parse_axis
from analytic.studies.comparison_plots import side_by_side
from analytic.studies.sweep_plots import draw_sweep
from analytic.studies.sweep_table import tabulate
from analytic.studies.sweeps import Sweep
from analytic.workers import workers
from wigglewave.model.case import Case
from wigglewave.plots import panels
from wigglewave.plots.panels import case_title, draw_flux, draw_map, new_figure
from wigglewave.reading.document import Settings
from wigglewave.reading.loading import resolve
from wigglewave.storage.pictures import save
from wigglewave.storage.results import Result

Drawing = Callable[[Path], None]

_TUBES = {"B": (50e6, 50e6, 16e6), "C": (20e6, 100e6, 40e6)}  # H, H_rho, r_max

#: The two parameter studies: what is varied from case C60, and the thick contours.
_SCALE_HEIGHTS = [f"equilibrium.{x}_scale_height=20Mm:100Mm:9" for x in ("magnetic", "density")]
_WAVES = ["driver.period=15:120:8", "dissipation.viscosity=1e4:5e7:9:log"]
STUDIES = {8: (_SCALE_HEIGHTS, (0.9, 0.99)), 9: (_WAVES, (0.1, 0.5, 0.9))}


def paper_settings(name: str) -> Settings:
    """A case by its name in the paper, such as C60."""
    magnetic, density, r_max = _TUBES[name[0]]
    sections: dict[str, Any] = {
        "equilibrium": {"magnetic_scale_height": magnetic, "density_scale_height": density},
        "dissipation": {"viscosity": 5e7},
        "driver": {"period": name[1:]},
        "grid": {"r_max": r_max},
    }
    return Settings(name, sections)


def paper_case(name: str) -> Case:
    return resolve(paper_settings(name))


@cache
def _example() -> Result:
    return solve(paper_case("C60"))


def _example_map(name: str, path: Path) -> None:
    result, values = _example(), None
    if name == "density":
        values = result.tube.density(result["r"], result["z"][:, None])
    figure, axes = new_figure(6.5, 8)
    draw_map(axes, result, name, values)
    axes.set_title(case_title(result.case), fontsize="medium")
    save(figure, path)


def _flux_figure(case: Case, curves: dict[str, tuple[Result, str, str]], path: Path) -> None:
    """Each curve is a result, the measure to draw and a Matplotlib format, under its label."""
    figure, axes = new_figure(7.5, 5)
    for result, measure, style in curves.values():
        draw_flux(axes, result["height"], result[measure], color=style[0], linestyle=style[1:])
        axes.set_ylabel(panels.words(result.case).flux_ratio)
    panels.against_height(axes, [result.tube])
    panels.legend(axes, [f"{label} ({measure})" for label, (_, measure, _) in curves.items()])
    axes.set_title(case_title(case))
    save(figure, path)


def _formulas(name: str, styles: dict[str, str], path: Path) -> None:
    case = paper_case(name)
    solved = {reflection: solve(case, "wkb", reflection, maps=False) for reflection in styles}
    curves = {f"reflection: {x}": (solved[x], "flux_tawas", styles[x]) for x in styles}
    _flux_figure(case, curves, path)


def _study(number: int, model: str, jobs: int, path: Path) -> None:
    varied, contours = STUDIES[number]
    sweep = Sweep(paper_settings("C60"), [parse_axis(text) for text in varied], model)
    with workers(jobs) as pool:
        tabulate(sweep, path.with_suffix(".csv"), pool)
    outcome = "flux_tawas_ratio" if model == "wkb" else "flux_poynting_ratio"
    draw_sweep(sweep, outcome, path, contours)


def analytic_figures(model: str, jobs: int = 1) -> dict[int, Drawing]:
    """`model` solves the two parameter studies; the other figures are about WKB itself."""
    three = {"none": "b-.", "uncorrected": "r--", "corrected": "k-"}
    return {
        2: partial(_example_map, "density"),
        3: partial(_example_map, "v"),
        4: partial(_example_map, "b"),
        5: partial(_formulas, "C60", {"corrected": "k-"}),
        6: partial(_formulas, "C60", three),
        7: partial(_formulas, "C120", three),
        8: partial(_study, 8, model, jobs),
        9: partial(_study, 9, model, jobs),
    }


def _is_paper_case(case: Case, name: str) -> bool:
    """On whatever grid, and for however long."""
    ours, papers = case.flattened(), paper_case(name).flattened()
    physics = (key for key in papers if key.startswith(("equilibrium", "dissipation", "driver")))
    return all(
        math.isclose(ours[key], papers[key]) if type(ours[key]) is type(papers[key]) is float
        else ours[key] == papers[key]
        for key in physics
    )  # fmt: skip


def run_figures(run: Result, model: str) -> dict[int, Drawing]:
    """The figures that this run is the case for; none if it is not B10, C10 or C60."""

    def maps(name: str, path: Path) -> None:
        side_by_side(run, solve_beside(run, model), name, path)

    def flux(path: Path) -> None:
        measure = "flux_tawas" if model == "wkb" else "flux_envelope"
        reference = solve(run.case, model, maps=False)
        curves = {model: (reference, measure, "k-"), "simulation": (run, "flux_envelope", "r--")}
        _flux_figure(run.case, curves, path)

    by_case: dict[str, dict[int, Drawing]] = {
        "B10": {10: partial(maps, "v"), 11: partial(maps, "b"), 12: flux},
        "C10": {13: flux},
        "C60": {14: flux},
    }
    return next((found for name, found in by_case.items() if _is_paper_case(run.case, name)), {})
