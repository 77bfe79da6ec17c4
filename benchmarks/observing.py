"""An observation's time against its pixels, and its memory."""

import resource
import time

from analytic import solve
from wigglewave.diagnostics.sight_lines import visible_radius


def main() -> None:
    steady = solve("inputs/C60.yaml", "steady")
    width = 2 * visible_radius(steady.tube, steady["r"][-1], steady["z"]).max()
    for angle in "90 deg", "50 deg":
        for count in 100, 200, 400:
            start, pixel = time.perf_counter(), width / (count + 1)
            seen = steady.observe(
                "Fe XIII", angle, "0:99:100", pixel, exposure=1, temperature=1.6e6,
                y_range=(0, count * pixel),
            )  # fmt: skip
            seconds, sizes = time.perf_counter() - start, seen["intensity"].shape
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            print(
                f"{angle}, {sizes}: {seconds:.1f} s, and at most {peak:.0f} MB so far", flush=True
            )
