"""Helpers and published inputs that several test files use."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import polycomp as pc

ROOT = Path(__file__).parent.parent
OUTSIDE = ROOT.parent / "shared" / "outside"
needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="other people's files are not here")

# CCQM-K25, PCB 28 (ng/g) and CCEM.RF-K25.W (33 GHz), as the NIST Consensus Builder manual lists them.
PCB_NAMES = ["IRMM", "KRISS", "NARL", "NIST", "NMIJ", "NRC"]
PCB = [34.30, 32.90, 34.53, 32.42, 31.90, 35.80], [1.03, 0.69, 0.83, 0.29, 0.40, 0.38]
RF = (
    [0.8247, 0.8184, 0.8196, 0.8170, 0.8069, 0.8355, 0.8186, 0.8236],
    [0.0095, 0.0112, 0.0033, 0.0070, 0.0072, 0.0130, 0.0038, 0.0058],
)


def printed(text):
    """Equal to the printed numbers in `text`, within half a unit of the last digit of each."""
    numbers = [Decimal(word) for word in text.split()]
    near = [pytest.approx(float(n), rel=0, abs=0.5001 * 10.0 ** n.as_tuple().exponent) for n in numbers]
    return near if len(near) > 1 else near[0]


def close(expected, rel=1e-12, abs=0.0):
    """Relative agreement, with none of the absolute tolerance that would pass any small number."""
    return pytest.approx(expected, rel=rel, abs=abs, nan_ok=True)


def flat(ranges):
    return np.ravel(ranges).tolist()


def singles(values, u, names="ABCDEFGHIJKLMNOPQRSTUVWXYZ", **options):
    return pc.Comparison([pc.Lab(n, v, u=s) for n, v, s in zip(names, values, u, strict=False)], **options)


def refusal(source, **options):
    """The message with which `read` refuses the source."""
    with pytest.raises(pc.InputError) as caught:
        pc.read(source, **options)
    return str(caught.value)


def refused(*words):
    """Expect an InputError whose message holds all of `words`."""
    return pytest.raises(pc.InputError, check=lambda error: all(word in str(error) for word in words))
