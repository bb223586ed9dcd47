"""`read_round`, which evaluates a round file, and the `Round` that it returns. `calculation` does the work."""

from __future__ import annotations

import warnings
from pathlib import Path

from polycomp.basics.frozen import Frozen
from polycomp.comparison.comparison import Comparison
from polycomp.methods.link import LinkedEvaluation
from polycomp.results.anonymity import giveaways
from polycomp.results.result import Evaluation
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.output_folder import write_outputs
from polycomp.typing import PathLike


def read_round(path: PathLike) -> Round:
    """Read a round file and the results that it names, and evaluate them. docs/round-file.md describes the file.

    Parameters
    ----------
    path : str or path
        The round file, in TOML.

    Returns
    -------
    Round
        The comparison, its result and its link. Nothing is written until you call `write`.

    Raises
    ------
    InputError
        If a table, a key or a lab is unknown, if a pattern matches no file, if a file is matched twice, or if the
        call of a table refuses its values. The message names the table.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as name:
    ...     folder = pathlib.Path(name)
    ...     _ = (folder / "results.csv").write_text("lab,value,u\\nA,10,1\\nB,12,1")
    ...     _ = (folder / "round.toml").write_text('format_version = 1\\n[[results]]\\nfiles = ["*.csv"]')
    ...     evaluated = read_round(folder / "round.toml")
    ...     written = evaluated.write(folder / "draft")
    >>> evaluated.result.reference(), [path.name for path in written]
    (11.0, ['report.html', 'record.json'])
    """
    return Round(Calculation.of_file(path))


class Round(Frozen):
    """An evaluated round file. Its attributes have the labs' own names, even if its outputs are confidential.

    Attributes
    ----------
    comparison : Comparison
        The comparison after all withdrawals, corrections, fits and exclusions.
    result : Evaluation
        The result of the method in ``[evaluate]``.
    link : Evaluation or None
        The result of `link`, if the file has ``[link]``.
    """

    comparison: Comparison
    result: Evaluation
    link: LinkedEvaluation | None
    _calculation: Calculation

    def __init__(self, calculation: Calculation) -> None:
        self._set(comparison=calculation.comparison, result=calculation.result, link=calculation.link)
        self._set(_calculation=calculation)

    def write(self, folder: PathLike) -> list[Path]:
        """Write ``report.<format>`` and ``record.json``: all of them, or none. With a link, they are of the link.

        With ``participants = true`` in ``[write]``, each lab also gets its own report, in ``participants/``.
        The outputs of an earlier run are moved to ``earlier/1``, ``earlier/2`` and so on, in the same folder.

        Parameters
        ----------
        folder : str or path
            It is created if it is new.

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        InputError
            If a report refuses a value of ``[report]``, or if a file cannot be written or is an input.

        Warns
        -----
        UserWarning
            If the draft is confidential, and a lab's range, standard or repeats could still identify it.
            Also if your own text may name a lab, or if a stopped run left a hidden folder.
        """
        calculation = self._calculation
        result = calculation.shown(calculation.final)
        if calculation.codes and (giveaway := giveaways(result.comparison)):
            warnings.warn(giveaway, stacklevel=2)
        return write_outputs(calculation, result, folder).paths

    def __repr__(self) -> str:
        linked = "" if self.link is None else ", linked"
        return (
            f"<Round of {self._calculation.name}: {len(self.comparison)} labs, {self.result.method}{linked}>"
        )
