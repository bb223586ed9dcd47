"""A report's figures: nothing is cut off. Data are synthetic."""

import io
from functools import partial

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from PIL import Image

import polycomp as pc
from polycomp.plot.drawing import images

LONG = "the very long name of a national institute"


def values(names, **options):
    labs = [pc.Lab(name, 10 + k % 5, u=1) for k, name in enumerate(names)]
    return pc.procedure_a(pc.Comparison(labs, **options))


def decades():
    labs = [
        pc.Lab(name, Polynomial([1, k]), u=1, log_x=True, x_range=(0.001, 1e6))
        for k, name in enumerate(["A", "B", LONG])
    ]
    return pc.procedure_a(pc.Comparison(labs))


@pytest.mark.parametrize(
    ("function", "result", "size"),
    [
        (pc.plot.reference, values([f"Lab {k}" for k in range(26)], quantity=f"{LONG} {LONG}"), (7, 2.8)),
        (pc.plot.graph_of_equivalence, values([LONG, "計量標準", "B"]), (4, 2.3)),
        (pc.plot.graph_of_equivalence, values([f"Institute {k}" for k in range(8)]), (4, 2.3)),
        (pc.plot.discrepancy_ranges, decades(), (7, 1.8)),
        (pc.plot.equivalence, decades(), (4, 3)),
    ],
)
def test_the_edge_of_the_image_is_blank(function, result, size):
    image = Image.open(io.BytesIO(images.png(partial(function, result, figsize=size))))
    rows, columns = np.nonzero(np.asarray(image.convert("L")) < 255)
    margins = [rows.min(), columns.min(), image.height - 1 - rows.max(), image.width - 1 - columns.max()]
    assert image.size == (round(200 * size[0]), round(200 * size[1]))
    assert min(margins) >= 3 and max(margins) < 60
