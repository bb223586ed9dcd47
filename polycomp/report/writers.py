"""The three public functions that write a report, and the checks of their arguments."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.once import once
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import row_of
from polycomp.methods.link import LinkedEvaluation
from polycomp.model.points import locate
from polycomp.numerics.arrays import Array
from polycomp.report.content.excel_sheets import workbook_bytes
from polycomp.report.content.sections import SECTIONS, document_of
from polycomp.report.draft import Draft, few_points
from polycomp.report.participant.own_report import PARAGRAPHS, own_document, own_workbook
from polycomp.report.render.document import Document
from polycomp.results import anonymity
from polycomp.results.dataframes import relative_factor
from polycomp.results.own_text import check_own_text
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import PathLike, XLike

MAX_POINTS = 200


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
    sections: Sequence[str] | None = None,
    participant: str | None = None,
) -> None:
    """Write a Draft A as one self-contained HTML file that prints on A4.

    Parameters
    ----------
    result
        The result of any numerical procedure.
    path
        The file to write, whose name ends in .html or .htm. It is written completely or not at all.
    x
        The nominal points, at most 200. The default is round numbers for curves, or else the fixed points. Of more
        than 200 fixed points, at most 12 are chosen.
    title
        The title. The default is "Interlaboratory comparison".
    anonymize
        True replaces the labs' names with the codes of `lab_codes`. A dict gives your own code for each name.
    relative
        Whether to give differences and uncertainties in parts in 10⁶ of the reference value.
    measurand
        What was measured, in words.
    authors
        One text, or a list of names.
    status
        The status of the report, such as "Draft A, confidential". It is printed on every page.
    paragraphs
        Your own text, or a list of texts, by section: "summary", "introduction", "participants", "standard",
        "stability", "reference", "equivalence", "link", "conclusions" or "notes".
    sections
        Give only these sections: any of those above, and the appendices "results", "bilateral" and "provenance".
    participant
        A lab's name. The report is then that lab's own, and names no other participant. It takes no `sections`;
        see docs/participant-report.md.

    Raises
    ------
    InputError
        If `path` has the wrong ending, cannot be written, or is an input file; if an `x` is outside the
        comparison; if `relative` is set and the reference value reaches zero; if `paragraphs` has an unknown
        section; if `anonymize` is set and a label, the measurand or a paragraph contains a lab's name; or if
        `participant` is set and any of your own text names another lab.

    Warns
    -----
    UserWarning
        If `anonymize` is set, and a lab's range, standard or repeats could still identify it; or if your own text in
        a confidential report may name a lab.
    """
    from polycomp.report.render.html_and_word import html_bytes

    draft = checked_draft(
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
        sections=sections,
        participant=participant,
    )
    files.write_atomically(path, html_bytes(_document(draft, x)), draft.origins)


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
    sections: Sequence[str] | None = None,
    participant: str | None = None,
) -> None:
    """Write a Draft A as a Word file, for the pilot to finish. It has the same content as `html` gives.

    Parameters
    ----------
    result
        The result of any numerical procedure.
    path
        The file to write, whose name ends in .docx. It is written completely or not at all.
    x
        The nominal points, at most 200. The default is round numbers for curves, or else the fixed points. Of more
        than 200 fixed points, at most 12 are chosen.
    title
        The title. The default is "Interlaboratory comparison".
    anonymize
        True replaces the labs' names with the codes of `lab_codes`. A dict gives your own code for each name.
    relative
        Whether to give differences and uncertainties in parts in 10⁶ of the reference value.
    measurand
        What was measured, in words.
    authors
        One text, or a list of names.
    status
        The status of the report, such as "Draft A, confidential". It is printed on every page.
    paragraphs
        Your own text, or a list of texts, by section: "summary", "introduction", "participants", "standard",
        "stability", "reference", "equivalence", "link", "conclusions" or "notes".
    sections
        Give only these sections: any of those above, and the appendices "results", "bilateral" and "provenance".
    participant
        A lab's name. The report is then that lab's own, and names no other participant. It takes no `sections`;
        see docs/participant-report.md.

    Raises
    ------
    InputError
        If `path` has the wrong ending, cannot be written, or is an input file; if an `x` is outside the
        comparison; if `relative` is set and the reference value reaches zero; if `paragraphs` has an unknown
        section; if `anonymize` is set and a label, the measurand or a paragraph contains a lab's name; or if
        `participant` is set and any of your own text names another lab.

    Warns
    -----
    UserWarning
        If `anonymize` is set, and a lab's range, standard or repeats could still identify it; or if your own text in
        a confidential report may name a lab.
    """
    from polycomp.report.render.html_and_word import word_bytes

    draft = checked_draft(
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
        sections=sections,
        participant=participant,
    )
    files.write_atomically(path, word_bytes(_document(draft, x)), draft.origins)


def excel(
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
    sections: Sequence[str] | None = None,
    participant: str | None = None,
) -> None:
    """Write the report's tables as a workbook. Its numbers are rounded only in their display.

    Parameters
    ----------
    result
        The result of any numerical procedure.
    path
        The file to write, whose name ends in .xlsx. It is written completely or not at all.
    x
        The nominal points, at most 200. The default is round numbers for curves, or else the fixed points. Of more
        than 200 fixed points, at most 12 are chosen.
    title
        The title. The default is "Interlaboratory comparison".
    anonymize
        True replaces the labs' names with the codes of `lab_codes`. A dict gives your own code for each name.
    relative
        Whether to add columns in parts in 10⁶ of the reference value. The matrices then show those.
    measurand
        What was measured, in words.
    authors
        One text, or a list of names.
    status
        The status of the report, such as "Draft A, confidential". It is printed on every page.
    paragraphs
        Your own text, or a list of texts, by section: "summary", "introduction", "participants", "standard",
        "stability", "reference", "equivalence", "link", "conclusions" or "notes".
    sections
        Give only these sections: any of those above, and the appendices "results", "bilateral" and "provenance".
    participant
        A lab's name. The report is then that lab's own, and names no other participant. It takes no `sections`;
        see docs/participant-report.md.

    Raises
    ------
    InputError
        If `path` has the wrong ending, cannot be written, or is an input file; if an `x` is outside the
        comparison; if `relative` is set and the reference value reaches zero; if `paragraphs` has an unknown
        section; if `anonymize` is set and a label, the measurand or a paragraph contains a lab's name; or if
        `participant` is set and any of your own text names another lab.

    Warns
    -----
    UserWarning
        If `anonymize` is set, and a lab's range, standard or repeats could still identify it; or if your own text in
        a confidential report may name a lab.
    """
    draft = checked_draft(
        result,
        path,
        "report.excel",
        (".xlsx",),
        x=x,
        title=title,
        anonymize=anonymize,
        relative=relative,
        measurand=measurand,
        authors=authors,
        status=status,
        paragraphs=paragraphs,
        sections=sections,
        participant=participant,
    )
    build = workbook_bytes if participant is None else own_workbook
    files.write_atomically(path, build(draft, x_was_given=x is not None), draft.origins)


def _document(draft: Draft, x: XLike | None) -> Document:
    return document_of(draft) if draft.participant is None else own_document(draft, x_was_given=x is not None)


def checked_draft(
    result: Evaluation,
    path: PathLike,
    writer: str,
    endings: tuple[str, ...],
    *,
    x: XLike | None = None,
    title: str | None = None,
    anonymize: bool | Mapping[str, str] = False,
    relative: bool = False,
    measurand: str | None = None,
    authors: str | Sequence[str] = (),
    status: str | None = None,
    paragraphs: Mapping[str, str | Sequence[str]] | None = None,
    sections: Sequence[str] | None = None,
    participant: str | None = None,
) -> Draft:
    """Check the arguments of the function named `writer`, the path first, and return what the report needs."""
    comparison = as_result(result).comparison
    origins = comparison.protected_files
    if isinstance(key := result.options.get("key"), Evaluation):
        origins += key.comparison.protected_files
    files.check_target(path, origins)
    files.check_ending(path, writer, endings)
    facts = {
        "Measurand": "" if measurand is None else checks.text(measurand, "measurand"),
        "Authors": ", ".join(_texts(authors, "authors")),
    }
    own_text = _paragraphs(paragraphs, result)
    chosen = _sections(sections, own_text, result)
    title = "Interlaboratory comparison" if title is None else checks.text(title, "title")
    status = "" if status is None else checks.text(status, "status")
    if participant is not None:
        row_of(comparison, checks.text(participant, "participant"))
        _check_for_participant(chosen, own_text)
    codes = None
    if anonymize is not False and anonymize is not None:
        given = once(anonymity.lab_codes, comparison) if anonymize is True else anonymize
        codes = anonymity.checked_codes(comparison, given)
    check_own_text(
        result,
        codes,
        [] if participant is None else [participant],
        body=[facts["Measurand"], *(text for texts in own_text.values() for text in texts)],
        heading=[title, status],
        authors=facts["Authors"],
    )
    if codes is not None:
        result = once(anonymity.with_codes, result, codes)
        participant = None if participant is None else codes[participant]
        if participant is None and (giveaway := anonymity.giveaways(result.comparison)):
            warnings.warn(giveaway, stacklevel=3)
    regional = result.regional if isinstance(result, LinkedEvaluation) else result
    if checks.flag(relative, "relative"):
        for one in (regional, result):  # this raises an error if the reference value reaches zero
            once(relative_factor, one.analysis, one.analysis.grid, True)
    draft = Draft(
        regional,
        _points(regional, x),
        bool(relative),
        title,
        status,
        {name: text for name, text in facts.items() if text},
        own_text,
        origins,
        chosen,
        participant,
    )
    if regional is result:
        return draft
    linked_x = _linked_points(result, draft, x_was_given=x is not None)
    return replace(draft, result=result, x=linked_x, of_region=draft)


def _check_for_participant(sections: object, paragraphs: Iterable[str]) -> None:
    if sections is not None:
        raise InputError("A participant's own report has fixed sections. Leave out sections, or participant.")
    if unknown := [section for section in paragraphs if section not in PARAGRAPHS]:
        raise InputError(
            f"A participant's own report has no section {listing(unknown)}. Give paragraphs only for "
            f"{listing(PARAGRAPHS)}."
        )


def _linked_points(result: Evaluation, regional: Draft, *, x_was_given: bool) -> Array:
    """The nominal points of a link. If curves are linked to a key at fixed points, only those points exist."""
    if result.comparison.kind == regional.comparison.kind:
        return regional.x
    of_key = result.comparison.domain.edges
    _, is_regional_point = locate(of_key, regional.x)
    chosen = of_key[is_regional_point]
    return chosen if x_was_given and len(chosen) else _points(result, None)


def _points(result: Evaluation, x: XLike | None) -> Array:
    points = np.unique(result.comparison.domain.chosen(x))
    if len(points) > MAX_POINTS and x is None:
        return few_points(result.analysis, points)
    if not 0 < len(points) <= MAX_POINTS:
        raise InputError(
            f"A report takes from 1 to {MAX_POINTS} nominal points, not {len(points):,}. Change x."
        )
    return points


def _paragraphs(given: object, result: Evaluation) -> dict[str, list[str]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError('paragraphs maps sections to text, as in {"summary": "The standard was ..."}.')
    for section in given:
        known = [plan.key for plan in SECTIONS if not plan.appendix]
        _check_section(section, "A section in paragraphs", known, result)
    paragraphs = {}
    for section, texts in given.items():
        parts = "\n\n".join(_texts(texts, "A paragraph")).split("\n\n")
        paragraphs[section] = [part.strip() for part in parts if part.strip()]
    return paragraphs


def _sections(given: object, paragraphs: Mapping[str, object], result: Evaluation) -> tuple[str, ...] | None:
    if given is None:
        return None
    chosen = tuple(_texts(given, "A section"))
    if not chosen:
        raise InputError("sections is empty. Name some, or leave it out.")
    for section in chosen:
        _check_section(section, "A section", dict.fromkeys(plan.key for plan in SECTIONS), result)
    if left_out := [section for section in paragraphs if section not in chosen]:
        raise InputError(f"There is a paragraph for {listing(left_out)}, which sections leaves out. Add it.")
    return chosen


def _check_section(section: object, what: str, known: Iterable[str], result: Evaluation) -> None:
    if checks.choice(section, what, known) == "link" and not result.analysis.method.key:
        raise InputError(
            "This result is not a link, so the report has no link section. Choose another section."
        )


def _texts(given: object, what: str) -> list[str]:
    return [checks.text(one, what) for one in (given if isinstance(given, list | tuple) else [given])]
