from itertools import combinations, pairwise

import numpy as np
import pytest

from wigglewave.errors import InputError
from wigglewave.mesh.layout import GHOST_ROWS
from wigglewave.parallel.slabs import FEWEST_ROWS, split
from wigglewave.planning.work import Work, work_of
from wigglewave.planning.zones import Zones


def load(work, start, stop):
    return work.rows[start:stop].sum() + work.over_cut[start] + work.under_cut[stop]


def test_slabs_share_the_work_evenly_and_cover_every_row():
    widths = np.linspace(80, 544, 2000).astype(int)
    work = work_of(Zones(np.repeat([0, 1, 2, 3], 500)), widths, interval=64)
    slabs = split(work, 64)
    assert [row for slab in slabs for row in slab.owned] == list(range(2000))
    loads = [load(work, slab.start, slab.stop) for slab in slabs]
    assert max(loads) < 1.05 * np.mean(loads)
    assert {len(slab.owned) for slab in split(work, 500)} == {FEWEST_ROWS}
    with pytest.raises(InputError, match="at most 500 ranks"):
        split(work, 501)


@pytest.mark.parametrize("ranks", [64, 200, 250])
def test_no_slab_is_thinner_than_the_ghost_zone_while_there_are_rows_enough(ranks):
    zones = Zones(np.repeat([0, 1, 2, 3], [100, 100, 100, 1700]))
    slabs = split(work_of(zones, np.full(2000, 90), interval=64), ranks)
    assert [row for slab in slabs for row in slab.owned] == list(range(2000))
    assert min(len(slab.owned) for slab in slabs) >= GHOST_ROWS


@pytest.mark.parametrize("seed", range(5))
def test_no_other_cuts_give_the_busiest_rank_less(seed):
    rows = np.random.default_rng(seed).uniform(1, 2, 60)
    beside_cut = np.pad(np.full(59, 6.0), 1)
    work = Work(rows, beside_cut, beside_cut)
    best = min(
        max(load(work, *ends) for ends in pairwise((0, *cuts, 60)))
        for cuts in combinations(range(1, 60), 2)
    )
    assert max(load(work, s.start, s.stop) for s in split(work, 3)) == pytest.approx(best)


def test_ranks_that_a_costly_zone_cannot_use_all_get_a_share_of_the_other_rows():
    rows = np.append(np.full(2 * GHOST_ROWS, 1000.0), np.ones(800))
    slabs = split(Work(rows, np.zeros(len(rows) + 1), np.zeros(len(rows) + 1)), 10)
    assert [len(slab.owned) for slab in slabs[:2]] == [GHOST_ROWS] * 2
    assert min(len(slab.owned) for slab in slabs[2:]) >= len(rows) // 10
