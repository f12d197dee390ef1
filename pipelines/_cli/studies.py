"""The commands that make, check, run and query studies."""

import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines._cli.output import Format, FormatOption, RunOption, StoreOption, group, print_rows, progress_bar, say
from schemas.problems import InputError, refusal, suggest

if TYPE_CHECKING:
    from lngrisk.store.manifest import Headline, RunSummary
    from pipelines._outcome import Outcome

app = group()
Paths = Annotated[list[Path] | None, typer.Argument(metavar="STUDY...", help="Study folders, or folders of studies.")]
_PER_BUNKERING = "per bunkering m"
_LISTED_STUDIES = 3  # with more, warnings are only counted


def verdict_text(headline: "Headline") -> str | None:
    grade = headline.criterion_grade
    weak = f" ({grade} criteria)" if grade in ("unverified", "illustrative") else ""
    return f"{headline.verdict}{weak}" if headline.verdict else None


def _answer(headline: "Headline") -> str | None:
    from lngrisk.runs.answer import VERDICT, distances, leading

    lead = leading(distances(headline), headline.verdict is not None)
    if lead == VERDICT:
        return f"risk {verdict_text(headline)}"
    return f"{'radius' if lead == 'per_year' else 'safety zone'} {distances(headline)[lead]:,.1f} m"


def headline_row(run: "RunSummary", form: Format, **first: Any) -> dict[str, Any]:
    figures = run.headline
    if form is not Format.table:
        return {"study": run.study, **first, "run_id": run.run_id, **figures.to_json()}
    return {
        "study": run.study + (" (illustrative)" if figures.illustrative else ""),
        **first,
        "answer": _answer(figures),
        "run": run.run_id[:12],
        "accidents/yr": figures.accident_frequency_per_year,
        "radius m": figures.per_year_radius_m,
        _PER_BUNKERING: None if figures.bunkers is False else figures.per_bunkering_radius_m,
        "worst case m": figures.deterministic_radius_m,
        "PLL/yr": figures.pll_per_year,
        "verdict": verdict_text(figures),
        "warnings": figures.warnings,
    }


def print_headlines(rows: list[dict[str, Any]], form: Format) -> None:
    """A table has no column per bunkering unless some study bunkers."""
    idle = all(row.get(_PER_BUNKERING) is None for row in rows)
    print_rows(
        [{name: value for name, value in row.items() if not (idle and name == _PER_BUNKERING)} for row in rows], form
    )


def _say_purposes(run: "RunSummary") -> None:
    from lngrisk.runs.answer import NAMES, PURPOSES, distances

    say(f"{run.study}: {_answer(run.headline)}.")
    for method, radius in distances(run.headline).items():
        say(f"  {NAMES[method]}: {radius:,.1f} m. {PURPOSES[method]}")


def _finish(outcome: "Outcome", form: Format) -> None:
    for message in outcome.messages:
        say(message)
    computed = sum(status == "computed" for _, status in outcome.runs)
    if computed <= _LISTED_STUDIES:
        for study, subject, message, priority in outcome.warnings:
            text = f"{message.removesuffix('.')}. It can change the conclusion." if priority == 1 else message
            say(f"Warning ({study}, {subject}): {text}")
    if outcome.runs or not (outcome.problems or outcome.failures):
        print_headlines([headline_row(run, form, status=status) for run, status in outcome.runs], form)
        if form is Format.table and len(outcome.runs) <= _LISTED_STUDIES:
            for run, _ in outcome.runs:
                _say_purposes(run)
        physics = f", with {outcome.physics_runs:,} runs of the physical models" if computed else ""
        say(f"Computed {computed} of {len(outcome.runs)} studies{physics}." if outcome.runs else "Nothing is stale.")
    if outcome.problems:
        say(str(InputError(outcome.problems)))
        say(f"Refused: {', '.join(sorted({problem.owner or 'the reference data' for problem in outcome.problems}))}.")
    for failure in outcome.failures:
        say(failure)
    if outcome.failures or outcome.problems:
        raise typer.Exit(1 if outcome.failures else 2)


@app.command()
def demo(store: StoreOption = None, form: FormatOption = Format.table) -> None:
    """Run every shipped study that needs no OpenFOAM, and write its report."""
    from lngrisk.examples import example_folders
    from lngrisk.report import write_report
    from lngrisk.store.record import Store
    from pipelines._runner import run_studies

    place, examples = Store(store), example_folders()
    reports = {name: place.path / "reports" / f"{name}.html" for name in examples}
    with progress_bar() as progress:
        outcome = run_studies(place, list(examples.values()), progress=progress)
        for done, (run, _) in enumerate(outcome.runs):
            progress("writing reports", done, len(outcome.runs))
            write_report(place, place.run(run.study), reports[run.study])
    _finish(outcome, form)
    flag = f' --store "{place.path}"' if store else ""
    say("\nReports:\n" + "\n".join(f"  {path}" for path in reports.values()))
    say(f"Next:\n  lngrisk sql \"FROM zone_risk WHERE study = 'vloc' AND variant = 'base'\"{flag}")
    say(f"  lngrisk explain vloc{flag}\n  lngrisk init my-ship\n  lngrisk ui{flag}")


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[str | None, typer.Option(help="Start from this shipped study.")] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Put the tables in tables.xlsx, with drop-down lists.")
    ] = False,
    store: StoreOption = None,
) -> None:
    """Write a study to edit."""
    import json

    from lngrisk.examples import STARTER, example_folders

    examples = example_folders(cfd=True)
    if example is not None and example not in examples:
        raise refusal(
            example, "There is no such example.", f"{suggest(example, examples)} They are: {', '.join(examples)}."
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refusal(folder, "It exists, and is not an empty folder.", "Give a new one: nothing is overwritten.")
    source = examples[example] if example else STARTER
    folder.mkdir(parents=True, exist_ok=True)
    for path in source.iterdir():
        if path.suffix == ".toml" or (path.suffix == ".csv" and not workbook):
            shutil.copyfile(path, folder / path.name)
    if not example:
        text = (folder / "study.toml").read_text(encoding="utf-8")
        name = json.dumps(folder.resolve().name, ensure_ascii=False)
        (folder / "study.toml").write_text(text.replace('"my-ship"', name, 1), encoding="utf-8")
    if workbook:
        from lngrisk.report import write_template
        from lngrisk.store.record import Store

        write_template(Store(store), source, folder / "tables.xlsx")
    written = ", ".join(sorted(path.name for path in folder.iterdir()))
    say(f'Wrote {written} in {folder}. Edit them, then: lngrisk run "{folder}"')


@app.command()
def check(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="Study folders, or folders of studies.")],
    store: StoreOption = None,
) -> None:
    """List every problem in the inputs, and compute nothing."""
    from lngrisk.intake.load import load
    from lngrisk.runs.plan import plan_runs
    from lngrisk.store.record import Store
    from schemas.reference import KINDS

    plan = plan_runs(Store(store), studies, skip_fresh=False)
    if problems := [problem for kind in KINDS for problem in plan.library.altered(kind)]:
        raise InputError(problems)
    for wave in plan.waves():
        loaded = load(list(wave.values()), plan.library)
        problems += loaded.problems
        for note in loaded.notes:
            say(str(note))
    if plan.problems or problems:
        raise InputError([*plan.problems, *problems])
    say(f"No problems in {len(plan.to_read)} {'study' if len(plan.to_read) == 1 else 'studies'}.")


@app.command()
def run(
    studies: Paths = None,
    stale: Annotated[bool, typer.Option("--stale", help="Run the studies that `status` lists as stale.")] = False,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Compute what has changed. A folder of studies is a fleet."""
    from lngrisk.store.record import Store
    from pipelines._runner import run_studies

    if not studies and not stale:
        raise refusal("run", "No study is given.", "Give a study's folder, or --stale.")
    with progress_bar() as progress:
        outcome = run_studies(Store(store), studies or [], stale=stale, scheduler=scheduler, progress=progress)
    _finish(outcome, form)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query that reads.")],
    run: RunOption = None,
    store: StoreOption = None,
    form: FormatOption = Format.table,
) -> None:
    """Query the results, the inputs and the reference tables."""
    from lngrisk.store import query as queries
    from lngrisk.store.record import Store

    names, rows = queries.query(Store(store), query, run)
    print_rows([dict(zip(names, row, strict=True)) for row in rows], form, names)


@app.command()
def ui(
    studies: Paths = None, port: Annotated[int, typer.Option(min=1, max=65535)] = 3000, store: StoreOption = None
) -> None:
    """Serve the Dagster UI on 127.0.0.1, watching these studies or else the store's."""
    from lngrisk.intake.folders import find_studies
    from lngrisk.store.record import Store
    from pipelines._ui import require_free, serve

    find_studies(studies or [])
    require_free(port)
    say(f"Starting the Dagster UI at http://127.0.0.1:{port}. Ctrl-C stops it.")
    raise typer.Exit(serve(Store(store), os.pathsep.join(str(path.resolve()) for path in studies or []), port))
