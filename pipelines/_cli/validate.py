"""`lngrisk validate`: the default models against field trials. docs/field-trials.md describes the folder."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines._cli.output import (
    Format,
    FormatOption,
    UnusedStore,
    group,
    heading,
    print_json,
    print_rows,
    progress_bar,
    say,
)
from schemas.problems import refusal

if TYPE_CHECKING:
    from lngrisk.validation.scores import Comparison

app = group()
_PICTURES = (".png", ".svg", ".pdf")


class _Series(StrEnum):
    dispersion = "dispersion"
    peers = "peers"
    pool_fire = "pool-fire"
    jet_fire = "jet-fire"
    release = "release"
    corrosion = "corrosion"
    cfd = "cfd"


def _show(comparison: "Comparison") -> None:
    rows: dict[str, dict[str, object]] = {}
    for score in comparison.scores():
        row = rows.setdefault(score.figure, {"figure": score.figure})
        row[score.model] = round(score.value, 3)
        if score.met is not None:
            row["bound"] = f"{score.lowest:g} to {score.highest:g}"
            row["met"] = "yes" if score.met and row.get("met") != "NO" else "NO"
    heading(f"{comparison.quantity}: {len(comparison.cases)} values, predicted over {comparison.against}")
    bounded = ["bound", "met"] if any("met" in row for row in rows.values()) else []
    others = [*comparison.baselines, *comparison.quoted]
    print_rows(list(rows.values()), Format.table, ["figure", *comparison.predicted, *bounded, *others])
    if comparison.protocol:
        print("MG to FAC2 are of measured over predicted, as the LNG model evaluation protocol has them.")


@app.command()
def validate(
    folder: Annotated[Path, typer.Argument(help="A folder of trial data.")],
    plot: Annotated[Path | None, typer.Option(help="Write parity plots to this .png, .svg or .pdf file.")] = None,
    only: Annotated[list[_Series] | None, typer.Option(help="Score this series alone. It can be repeated.")] = None,
    cfd: Annotated[bool, typer.Option("--cfd", help="Score the CFD too. It needs OpenFOAM, and minutes.")] = False,
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """Score the default models against field trials and other programs. Exit 1 if a bound is missed."""
    if not folder.is_dir():
        raise refusal(folder, "There is no such folder.", "Give the folder that holds the trial data.")
    if plot and (plot.suffix.lower() not in _PICTURES or not plot.parent.is_dir() or plot.is_dir()):
        raise refusal(plot, "No plot can be written there.", "Name a .png, .svg or .pdf file in a folder that exists.")
    from lngrisk.validation import peers
    from lngrisk.validation.trials import compare

    absent = set() if (folder / peers.FILE).exists() else {_Series.peers}
    wanted = {*(only or set(_Series) - {_Series.cfd} - absent), *[_Series.cfd] * cfd}
    with progress_bar() as progress:
        names = [series.value for series in _Series if series in wanted]
        comparisons, notes = compare(folder, names, lambda doing: progress(doing, 0, 1))
    if absent and not only:
        notes.append(f"There is no {peers.FILE}, so the clouds are not compared with those of other programs.")
    if not only and not cfd:
        notes.append("The CFD was not scored. --cfd scores it, with OpenFOAM.")
    scores = [score for comparison in comparisons for score in comparison.scores()]
    missed = [score for score in scores if score.met is False]
    rows = [score._asdict() for score in scores]
    if form is Format.json:
        print_json({"met": not missed, "scores": rows, "notes": notes})
    elif form is Format.csv:
        print_rows(rows, form)
    else:
        for comparison in comparisons:
            _show(comparison)
    if plot:
        from lngrisk.validation.plot import draw

        draw(comparisons, plot)
    for note in notes:
        say(note)
    for score in missed:
        bound = f"{score.lowest:g} to {score.highest:g}"
        say(f"Missed: {score.quantity}, {score.model}, {score.figure} is {score.value:.4g}, outside {bound}.")
    if missed:
        raise typer.Exit(1)
    if bounds := sum(score.met is not None for score in scores):
        say(f"All {bounds} bounds are met.")
