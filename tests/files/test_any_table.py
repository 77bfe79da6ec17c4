"""Seeded properties: a table gives its values or a refusal, and damage gives only InputError."""

import random
from contextlib import suppress

import numpy as np
import pytest
from support import SMALL
from table_forms import TABLES, in_some_form, read_back

from wigglewave import InputError
from wigglewave.model.case import Case
from wigglewave.reading.loading import _explained, read_settings, standing_alone

FORMS, DAMAGES = 120, 100
_SCRAPS = (
    *(bytes([byte]) for byte in b"#,;|\t\n []{}():*&-.\"'\0\xff0"),
    *(b"nan", b"1e999", b"1e308", b"1e-320", b"log", b"km", b"12:00", b"2021-13-45", b"9" * 400),
)


def damaged(data, seed):
    draw, data = random.Random(seed), bytearray(data)
    for _ in range(draw.choice([1, 1, 2, 8])):
        start, other = draw.randrange(len(data) + 1), draw.randrange(len(data) + 1)
        scrap = draw.choice([draw.choice(_SCRAPS), b"", data[other : other + 30]])
        data[start : start + draw.choice([0, len(scrap), len(scrap), 9])] = scrap
    return bytes(data)


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_any_form_gives_the_same_values_or_a_refusal(kind, tmp_path):
    expected, refused = [values for *_, values in TABLES[kind]], 0
    for seed in range(FORMS):
        try:
            found = read_back(kind, in_some_form(kind, seed, tmp_path / "table"))
        except InputError:
            refused += 1
        else:
            np.testing.assert_allclose(found, expected, rtol=1e-8, err_msg=f"seed {seed}")
    assert refused < FORMS / 10


@pytest.mark.parametrize("kind", TABLES)
def test_a_damaged_table_raises_nothing_but_input_error(kind, tmp_path):
    path, read = tmp_path / "table", 0
    for seed in range(DAMAGES):
        if in_some_form(kind, seed, path) is path:
            path.write_bytes(damaged(path.read_bytes(), seed))
            with suppress(InputError):
                read += len(read_back(kind, path)) > 0
    assert 0 < read < DAMAGES / 2


def test_a_damaged_input_raises_nothing_but_input_error(tmp_path):
    path, cases = tmp_path / "case.yaml", []
    for seed in range(3 * DAMAGES):
        path.write_bytes(damaged(SMALL.encode(), seed))
        with suppress(InputError):
            settings = standing_alone(read_settings(path))
            with _explained(settings):
                cases.append(Case.model_validate(settings.values))
    assert 0 < len(cases) < 2 * DAMAGES
