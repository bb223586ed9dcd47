"""The Draft A, as one HTML file or as a Word document."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from polycomp.basics import files
from polycomp.report.front import prepared
from polycomp.results.result import Evaluation
from polycomp.typing import PathLike, XLike


def html(
    result: Evaluation,
    path: PathLike,
    *,
    x: XLike | None = None,
    title: str | None = None,
    anonymize: bool | Mapping[str, str] = False,
    relative: bool = False,
    measurand: str | None = None,
    authors: str | Sequence[str] = (),
    status: str | None = None,
    paragraphs: Mapping[str, str | Sequence[str]] | None = None,
) -> None:
    """Write one self-contained HTML file that prints on A4.

    Parameters
    ----------
    result
        From any numerical procedure.
    x
        The nominal points of the tables and graphs: by default the fixed points, or round numbers.
    title, measurand, authors, status
        For the head of the report. `status` is such as "Draft A, confidential".
    anonymize
        Replace the labs' names with the codes of `lab_codes`, or with those of a dict.
    relative
        Give differences and uncertainties in parts in 10⁶ of the reference value.
    paragraphs
        Your own text, by section: summary, participants, stability, reference, equivalence, link or notes.
    """
    from polycomp.report.content import document_of
    from polycomp.report.html_page import page

    draft = prepared(
        result,
        path,
        "report.html",
        (".html", ".htm"),
        x=x,
        title=title,
        anonymize=anonymize,
        relative=relative,
        measurand=measurand,
        authors=authors,
        status=status,
        paragraphs=paragraphs,
    )
    files.write_atomically(path, page(document_of(draft)), draft.origins)


def word(
    result: Evaluation,
    path: PathLike,
    *,
    x: XLike | None = None,
    title: str | None = None,
    anonymize: bool | Mapping[str, str] = False,
    relative: bool = False,
    measurand: str | None = None,
    authors: str | Sequence[str] = (),
    status: str | None = None,
    paragraphs: Mapping[str, str | Sequence[str]] | None = None,
) -> None:
    """Write the same report as a .docx file, to finish in Word. The arguments are those of `html`."""
    from polycomp.report.content import document_of
    from polycomp.report.word_file import file

    draft = prepared(
        result,
        path,
        "report.word",
        (".docx",),
        x=x,
        title=title,
        anonymize=anonymize,
        relative=relative,
        measurand=measurand,
        authors=authors,
        status=status,
        paragraphs=paragraphs,
    )
    files.write_atomically(path, file(document_of(draft)), draft.origins)
