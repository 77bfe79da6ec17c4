"""The cost of a cell and step on one core: ours against Devito's, and against the machine."""

from functools import partial

import numpy as np

from benchmarks import machine
from benchmarks.devito_peer import VARIANTS, DevitoPeer
from benchmarks.measuring import c10_plan, in_turns, seconds_of, show
from wigglewave.mesh.layout import Slab
from wigglewave.model.arrays import Array, B, V
from wigglewave.planning.plan import Plan
from wigglewave.solver.slab_solver import SlabSolver

# Counted in stage.py: 34 vector instructions a stage, of which 18 are multiply-adds. A step
# reads v, b and three coefficients from memory, and writes v and b.
_OPERATIONS, _BYTES = 4 * (34 + 18), 7 * 8
_UNDRIVEN, _WHOLE_GRID = "driver.ramp_time=1e12", "numerics.skip_unreached=false"
_STEPS, _ROUNDS = 5, 40


def single_step_plan(*changes: str) -> Plan:
    """With one step for all rows, and the layers that Devito is given."""
    return c10_plan("numerics.local_steps=false", "grid.top=continued", *changes)


def pulses(plan: Plan) -> Array:
    """One inside the tube, and one where the two absorbing layers meet."""
    r, z = plan.grid.r / 1e6, plan.grid.z[:, None] / 1e6
    inside = np.exp(-((r - 6) ** 2) / 0.5 - (z - 30) ** 2)
    return np.asarray(inside + np.exp(-((r - 40) ** 2) - (z - 100) ** 2))


def solver_with(plan: Plan, v: Array) -> SlabSolver:
    solver = SlabSolver(plan, Slab(0, len(plan.widths)))
    fields = solver.subdomains[0].state()["fields"]
    updated = np.arange(fields.shape[2]) < plan.widths[:, None]
    fields[:, V] = v[: len(fields), : fields.shape[2]] * updated
    solver.compile()
    return solver


def difference_from(peer: DevitoPeer, plan: Plan) -> float:
    solver = solver_with(plan, pulses(plan))
    peer.v[:], peer.b[:] = pulses(plan), 0
    peer.advance(100)
    seconds_of(solver.advance, 100)
    ours = solver.subdomains[0].state()["fields"]
    return max(
        np.abs(ours[:, k] - x).max() / np.abs(x).max() for k, x in ((V, peer.v), (B, peer.b))
    )


def main() -> None:
    whole = single_step_plan(_UNDRIVEN, _WHOLE_GRID)
    peers = {f"Devito, {variant}": DevitoPeer(whole, variant) for variant in VARIANTS}
    for name, peer in peers.items():
        show(
            f"{name}: difference from ours after 100 steps", difference_from(peer, whole), most=1e-7
        )

    plans = {
        "ours, whole grid": whole,
        "ours, skipping": single_step_plan(),
        "ours, skipping, with diffusivity": single_step_plan(
            "dissipation.magnetic_diffusivity=5e7"
        ),
        "ours, skipping, single precision": single_step_plan("numerics.precision=single"),
    }
    noise = np.random.default_rng(0).random(pulses(whole).shape)

    def ours(solver: SlabSolver) -> float:
        return float(1e9 * seconds_of(solver.advance, _STEPS) / solver.plan.widths.sum())

    def theirs(peer: DevitoPeer) -> float:
        return 1e9 * peer.advance(_STEPS) / _STEPS / noise.size

    for peer in peers.values():
        peer.v[:] = noise
    contenders = {name: partial(theirs, peer) for name, peer in peers.items()}
    contenders |= {name: partial(ours, solver_with(plan, noise)) for name, plan in plans.items()}
    costs = in_turns(contenders, _ROUNDS)
    for name, cost in costs.items():
        show(name, np.median(cost), "ns per updated cell and step")
    best = min((costs[name] for name in peers), key=np.median)
    for name in ("ours, whole grid", "ours, skipping"):
        show(f"speed over Devito's best: {name}", np.median(best / costs[name]), "x", least=1.9)

    seconds = 1e-9 * np.median(costs["ours, whole grid"])
    bandwidth, arithmetic = machine.bandwidth(), machine.peak_arithmetic()
    show("memory bandwidth of one core", bandwidth / 1e9, "GB/s")
    show("peak multiply-add rate of one core", arithmetic / 1e9, "Gflop/s")
    show("our share of the bandwidth", 100 * _BYTES / seconds / bandwidth, "%")
    show("our share of the arithmetic", 100 * _OPERATIONS / seconds / arithmetic, "%")
