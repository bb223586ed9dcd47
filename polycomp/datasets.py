"""Data sets that ship with polycomp."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from polycomp.basics import checks
from polycomp.basics.frozen import copy_with
from polycomp.comparison.comparison import Comparison
from polycomp.model.notes import for_every_report
from polycomp.model.provenance import Provenance, Remarks
from polycomp.reading import read

if TYPE_CHECKING:
    from pandas import DataFrame


def _path(name: str) -> Path:
    package = Path(__file__).parent
    # A wheel carries the checkout's data folder inside the package.
    return (package / "data" if (package / "data").is_dir() else package.parent / "data") / name


def _load(name: str, note: str, **labels: Any) -> Comparison:
    """Read a data file, and replace the notes on how it was read with one `note` on its source."""
    comparison = read(_path(name), **labels)
    labs = [copy_with(lab, reading=Provenance(comparison.origins[0])) for lab in comparison.measurements]
    return copy_with(comparison.replace(labs=labs), remarks=Remarks((for_every_report(note),)))


def cem_curves() -> Comparison:
    """The CEM piston-cylinder comparison as seven straight lines: Table 5 of Medina et al., as printed.

    The printed u²(P) appears to have the wrong sign on its linear term, which widens every
    uncertainty. ``cem_points().fit(1)`` is the refit; see docs/cem.md.

    Returns
    -------
    Comparison
        Curves.
    """
    note = (
        "Table 5 of Medina et al., as printed. The linear term of its u²(P) appears to have the wrong sign."
    )
    return _load("cem_curves.csv", note, x_name="P", quantity="A_p")


def cem_points(as_printed: bool = False) -> Comparison:
    """The CEM piston-cylinder comparison at six pressures: Table 1 of Medina et al.

    Parameters
    ----------
    as_printed : bool, default False
        Keep the three cells that disagree with the paper's other tables, in place of correcting them.

    Returns
    -------
    Comparison
        Fixed points.

    Raises
    ------
    InputError
        If the data file is missing from the installation.
    """
    if as_printed:
        return _load(
            "cem_points_as_printed.csv", "Table 1 of Medina et al. as printed, with three apparent misprints."
        )
    return _load("cem_points.csv", "Table 1 of Medina et al., with three apparent misprints corrected.")


def pressure_round() -> Comparison:
    """A synthetic round of one piston-cylinder at ten pressures, which the pilot measured three times.

    The standard drifts, so go on with ``.replace(drift=1)``.

    Returns
    -------
    Comparison
        Fixed points, with dates.
    """
    return _load("pressure_round.csv", "These data are synthetic.")


def mass_petals(weight: str | None = None) -> Comparison:
    """Two synthetic sets of five weights, which travelled in two loops (petals) from the pilot and back.

    Parameters
    ----------
    weight : str, optional
        Take only one weight of each set: "1 kg", "200 g", "50 g", "2 g" or "200 mg".

    Returns
    -------
    Comparison
        Values in mg. The weights are named points.

    Raises
    ------
    InputError
        If there is no such weight.
    """
    if weight is None:
        return _load("mass_petals.csv", "These data are synthetic.")
    checks.choice(weight, "weight", ("1 kg", "200 g", "50 g", "2 g", "200 mg"))
    note = f"These data are synthetic: the {weight} weight of each set."
    return _load("mass_petals.csv", note, select={"weight": weight})


def synthetic_weighing() -> DataFrame:
    """Synthetic loads and indications of one balance at five labs, in g. See docs/weighing.md.

    Returns
    -------
    DataFrame
        A row for each lab and load.
    """
    import pandas

    return pandas.read_csv(_path("synthetic_weighing.csv"))


def synthetic_flow() -> DataFrame:
    """Synthetic errors, in %, of two gas meters in tandem at four labs. See docs/flow.md.

    Returns
    -------
    DataFrame
        A row for each measured point.
    """
    import pandas

    return pandas.read_csv(_path("synthetic_flow.csv"))
