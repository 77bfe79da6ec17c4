"""A loop in balance in words, as a table and as a picture."""

from pathlib import Path

import numpy as np
import xarray
from matplotlib.axes import Axes

from wigglewave.model.background import Background
from wigglewave.plots import panels, scales
from wigglewave.plots.scales import MEGAMETRE
from wigglewave.storage.ownership import head_of
from wigglewave.storage.pictures import save
from wigglewave.storage.tables import write_csv


def summary_lines(found: xarray.Dataset) -> list[str]:
    x = found.attrs
    near, far = x["transition_regions"] / MEGAMETRE
    lines = [
        f"apex: {x['apex_temperature'] / 1e6:.4g} MK, {x['apex_pressure']:.3g} Pa, "
        f"{x['apex_density']:.3g} kg/m^3",
        f"the RTV laws give {x['rtv_temperature'] / 1e6:.4g} MK and {x['rtv_pressure']:.3g} Pa",
        f"heating: {x['mean_heating']:.4g} W/m^3 on average; in all {x['coronal_heat']:.4g} W, "
        f"against losses of {x['coronal_loss']:.4g} W",
        f"transition regions at z = {near:.4g} and {far:.4g} Mm",
    ]
    if x["fastest_flow"] >= 10:
        lines.append(f"the legs differ, which drives a flow of up to {x['fastest_flow']:.3g} m/s")
    lines.append("foot / r0   assumed density   sustained by the line's own heating (kg/m^3)")
    for foot, assumed, sustained in (
        found[["assumed_density", "sustained_density"]].to_dataframe().itertuples()
    ):
        own = "no static corona" if np.isnan(sustained) else f"{sustained:.3g}"
        lines.append(f"{foot:9.2f}   {assumed:15.3g}   {own}")
    return lines


def is_table(path: Path) -> bool:
    header = head_of(path).split(b"\n")[0]
    return header.startswith(b"distance [m],temperature [K],") and b",conduction [W/m^3]," in header


def write_table(found: xarray.Dataset, path: Path) -> None:
    columns = [found["distance"], *found.drop_dims("foot").values()]
    header = [f"{x.name} [{x.attrs['units']}]" for x in columns]
    write_csv(path, header, np.transpose(columns))


def draw(found: xarray.Dataset, tube: Background, path: Path) -> None:
    figure, ((hot, dense), (rates, lines)) = panels.new_figure(11, 7.5, rows=2, columns=2)
    z = found["distance"] / MEGAMETRE
    hot.semilogy(z, found["temperature"], color="tab:red")
    hot.axhline(
        found.attrs["rtv_temperature"], color="0.5", linestyle=":", label="apex by the RTV laws"
    )
    hot.set_ylabel("temperature (K)")
    dense.semilogy(z, found["density"])
    dense.set_ylabel("density on the axis (kg/m³)")
    _draw_rates(rates, found.drop_dims("foot").where(found["radiative_loss"] > 0))
    for axes in hot, dense, rates:
        panels.against_height(axes, [tube], on_planes=True)
        axes.set_xlim(0, tube.top / MEGAMETRE)
        axes.yaxis.set_major_formatter(scales.powers_of_ten())
    lines.plot(found["foot"], found["assumed_density"], "k-", label="assumed")
    lines.plot(
        found["foot"], found["sustained_density"], "o-", label="sustained by its own heating"
    )
    lines.set(xlabel="a line's foot radius / r₀", ylabel="density at the apex (kg/m³)")
    lines.set(xlim=(0, 1), ylim=(0, None))
    lines.yaxis.set_major_formatter(scales.PlainTicks())
    for axes in hot, rates, lines:
        axes.legend(fontsize="small")
    apex = found.attrs["apex_temperature"] / 1e6
    figure.head(f"A loop of {tube.top / MEGAMETRE:.3g} Mm in balance, at {apex:.3g} MK")
    save(figure, path)


def _draw_rates(axes: Axes, corona: xarray.Dataset) -> None:
    z, conduction = corona["distance"].values / MEGAMETRE, corona["conduction"]
    axes.semilogy(z, corona["heating"], color="tab:red", linewidth=4, alpha=0.4, label="heating")
    axes.plot(z, corona["radiative_loss"], "k", label="radiative losses")
    axes.plot(z, conduction.where(conduction > 0), "C0--", label="conduction brings")
    axes.plot(z, -conduction.where(conduction < 0), "C0:", label="conduction takes")
    least = min(corona["radiative_loss"].min(), corona["heating"].quantile(0.1))
    axes.set(
        ylabel="per volume (W/m³)",
        ylim=(max(least, corona["radiative_loss"].min() / 100) / 5, None),
    )
