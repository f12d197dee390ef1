"""Reports, and exports of the map. Internal: `lngrisk report` is the way in. Nothing here is slow to import."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lngrisk.store.files import replace_file
from lngrisk.store.manifest import RecordedRun
from lngrisk.store.record import Store
from schemas.problems import refusal

if TYPE_CHECKING:
    from lngrisk.risk.hazards.one_leak import OneLeak

__all__ = ["write_change_report", "write_leak_picture", "write_report", "write_template"]


def _check_name(out: Path, *suffixes: str) -> None:
    if out.suffix.lower() not in suffixes:
        raise refusal(out, "The name does not say which format to write.", f"End it in {' or '.join(suffixes)}.")
    if out.is_dir():
        raise refusal(out, "It is a folder.", "Give the name of a file.")


def _save(out: Path, content: bytes) -> None:
    try:
        replace_file(out, content)
    except (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError) as error:
        remedy = "Check the path, and close the file if another program has it open."
        raise refusal(out, f"It cannot be written: {error.strerror}.", remedy) from None


def write_report(
    store: Store, run: RecordedRun, out: Path, variant: str = "base", criteria: Sequence[str] = ()
) -> None:
    """One variant of a run, as a page, a workbook or a drawing, by the suffix of `out`.

    A page also judges it by the shipped criteria, and by those that `criteria` names.
    """
    _check_name(out, ".html", ".xlsx", ".geojson", ".dxf")
    from lngrisk.report._case import Case

    if criteria and out.suffix.lower() != ".html":
        raise refusal("--criteria", "Only the HTML report judges a run by other criteria.", "Leave it out.")
    case = Case(store, run, variant, criteria)
    if out.suffix.lower() == ".xlsx":
        from lngrisk.report._workbook import workbook

        _save(out, workbook(case))
    elif out.suffix.lower() != ".html":
        from lngrisk.report._exports import dxf, geojson
        from lngrisk.report._site import Site

        if (site := Site(case)).contours is None:
            raise refusal(out, "This run stored no contours, and they can no longer be drawn.", "Run the study again.")
        _save(out, dxf(site) if out.suffix.lower() == ".dxf" else geojson(site))
    else:
        with case.comparing_sources():
            from lngrisk.report._study_page import study_page

            _save(out, study_page(case).encode())


def write_change_report(comparison: Mapping[str, Any], out: Path) -> None:
    """A page on what `lngrisk.audit.compare.compare` found."""
    _check_name(out, ".html")
    from lngrisk.report._change_page import change_page

    _save(out, change_page(comparison).encode())


def write_leak_picture(leak: "OneLeak", out: Path) -> None:
    """One leak's cloud from above and from the side, in the format that the suffix of `out` names."""
    _check_name(out, ".png", ".svg", ".pdf")
    from lngrisk.report._drawing import as_file
    from lngrisk.report._leak_picture import leak_figure

    _save(out, as_file(lambda: leak_figure(leak), out.suffix.lower()[1:]))


def write_template(store: Store, source_folder: Path, out: Path) -> None:
    """A study's tables as one workbook to edit, with drop-down lists."""
    _check_name(out, ".xlsx")
    from lngrisk.report._template import template

    _save(out, template(store, source_folder))
