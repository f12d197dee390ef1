"""`lngrisk calc`: one calculation without a study. docs/calc.md describes the options and what is printed."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pipelines._cli.output import (
    Format,
    FormatOption,
    UnusedStore,
    group,
    heading,
    print_json,
    print_object,
    print_rows,
    say,
)

app = group("One calculation without a study. What is left out takes the default of a study, and is printed.")


def _number(about: str) -> Any:
    """Numbers arrive as text, so that they are read as a study's are: `300 kPa g` and `70%` are understood."""
    return typer.Option(help=about, metavar="NUMBER")


def _name(about: str) -> Any:
    return typer.Option(help=about, metavar="NAME")


_Preset = Annotated[str, _name("The preset that gives the defaults.")]
_Wind = Annotated[str | None, _number("Wind speed at 10 m.")]
_AirK = Annotated[str | None, _number("Air temperature.")]
_Humidity = Annotated[str | None, _number("Relative humidity, 0 to 1.")]
_Level = Annotated[str | None, _number("Also print the distance to this flux.")]
_VapourRate = Annotated[str, _number("The rate at which vapour or gas enters the air.")]
_Pool = Annotated[str | None, _number("Default: the pool that film-boils at that rate.")]
_Duration = Annotated[str | None, _number("How long the rate lasts.")]
_Stability = Annotated[str | None, _name("Pasquill class, A to F.")]
_Obukhov = Annotated[str | None, _number("Or the Obukhov length: positive is stable, inf is neutral.")]
_Roughness = Annotated[str | None, _number("Roughness length of the surface.")]


def _answer(kind: str, context: typer.Context, form: Format) -> None:
    from lngrisk.intake.calc_options import calculated, checked

    answer = calculated(kind, checked(kind, context.params))
    figures = {name: None if math.isnan(one[0]) else float(one[0]) for name, one in answer.figures.items()}
    _print(figures | answer.inputs, answer.warnings, form)


def _print(values: dict[str, Any], warnings: list[str], form: Format) -> None:
    print_object(values if form is Format.table else values | {"warnings": warnings}, form)
    _warn(warnings)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


@app.command()
def release(
    context: typer.Context,
    phase: Annotated[str, _name("liquid or gas.")],
    pressure_barg: Annotated[str, _number("Gauge pressure.")],
    temperature_k: Annotated[str, _number("Temperature of the methane.")],
    hole_mm: Annotated[str, _number("Diameter of the hole.")],
    cd: Annotated[str | None, _number("Discharge coefficient.")] = None,
    density_kg_m3: Annotated[str | None, _number("Density of the liquid, for the model ideal.")] = None,
    model: Annotated[str | None, _name("real-fluid or ideal.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """The rate at which methane leaves a hole."""
    _answer("release", context, form)


@app.command()
def dispersion(
    context: typer.Context,
    rate_kg_s: _VapourRate,
    pool_diameter_m: _Pool = None,
    duration_s: _Duration = None,
    wind_m_s: _Wind = None,
    stability: _Stability = None,
    obukhov_m: _Obukhov = None,
    roughness_m: _Roughness = None,
    air_k: _AirK = None,
    humidity: _Humidity = None,
    phase: Annotated[str | None, _name("liquid for a boiling pool (the default), or gas for a leak of gas.")] = None,
    pressure_barg: Annotated[str | None, _number("Gauge pressure behind a leak of gas.")] = None,
    temperature_k: Annotated[str | None, _number("Temperature behind a leak of gas.")] = None,
    model: Annotated[
        str | None, _name("dense-gas, gaussian or britter-mcquaid. For gas: momentum-jet, gaussian or dense-gas.")
    ] = None,
    height_m: Annotated[str | None, _number("Height at which the distances are taken. Default: any height.")] = None,
    sigma: Annotated[str | None, _name("For gaussian: briggs-rural, briggs-urban or van-buijtenen.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """How far a cloud stays flammable."""
    _answer("dispersion", context, form)


@app.command()
def leak(
    context: typer.Context,
    phase: Annotated[str, _name("liquid or gas.")],
    pressure_barg: Annotated[str, _number("Gauge pressure.")],
    temperature_k: Annotated[str, _number("Temperature of the methane.")],
    hole_mm: Annotated[str, _number("Diameter of the hole.")],
    isolation_time_s: Annotated[
        str | None,
        typer.Option("--isolation-time-s", "--duration-s", help="Time until the valves close.", metavar="NUMBER"),
    ] = None,
    inventory_kg: Annotated[str | None, _number("Mass trapped between the valves. Default: 0.")] = None,
    flow_m3_h: Annotated[str | None, _number("The pumped flow. Default: no limit.")] = None,
    contents_kg: Annotated[str | None, _number("All that can ever leak. Default: no limit.")] = None,
    height_m: Annotated[str | None, _number("Height of the leak. Default: 0.")] = None,
    orientation: Annotated[str | None, _name("Of a jet of gas: horizontal or vertical.")] = None,
    surface: Annotated[str | None, _name("What liquid lands on: deck, water or concrete.")] = None,
    bund_area_m2: Annotated[str | None, _number("Area of a drip tray or bund.")] = None,
    bund_volume_m3: Annotated[str | None, _number("What it holds before it overflows.")] = None,
    congested_volume_m3: Annotated[str | None, _number("The obstructed volume that can make a strong blast.")] = None,
    wind_m_s: _Wind = None,
    stability: _Stability = None,
    roughness_m: _Roughness = None,
    air_k: _AirK = None,
    humidity: _Humidity = None,
    out: Annotated[Path | None, typer.Option(help="Draw the cloud into this .png, .svg or .pdf file.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """One leak from the hole to its cloud and fires, as a free jet and as a jet that hits something."""
    from lngrisk.intake.calc_options import checked, one_leak
    from lngrisk.report import write_leak_picture

    found, inputs = one_leak(checked("leak", context.params))
    if out:
        write_leak_picture(found, out)
    _print(found.summary() | inputs, (found.consequence["cautions"] or "").splitlines(), form)


@app.command()
def cfd(
    context: typer.Context,
    rate_kg_s: _VapourRate,
    pool_diameter_m: _Pool = None,
    duration_s: _Duration = None,
    wind_m_s: _Wind = None,
    stability: _Stability = None,
    obukhov_m: _Obukhov = None,
    roughness_m: _Roughness = None,
    air_k: _AirK = None,
    humidity: _Humidity = None,
    phase: Annotated[str | None, _name("Only liquid, for a boiling pool.")] = None,
    height_m: Annotated[str | None, _number("Height at which the distances are taken. Default: any height.")] = None,
    refinement: Annotated[str | None, _number("Cells are smaller by this factor.")] = None,
    keep: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the case here, for ParaView.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """How far the cloud of a pool stays flammable, by OpenFOAM."""
    from lngrisk.intake.calc_options import checked
    from pipelines._cli.calc_cfd import simulated

    _print(*simulated(checked("cfd", context.params), keep), form)


@app.command()
def pool_fire(
    context: typer.Context,
    diameter_m: Annotated[str, _number("Diameter of the pool.")],
    distance_m: Annotated[str | None, _number("From the pool's centre to the point whose flux is wanted.")] = None,
    angle_deg: Annotated[str | None, _number("Bearing of that point. The default, 0, is downwind.")] = None,
    wind_m_s: _Wind = None,
    air_k: _AirK = None,
    humidity: _Humidity = None,
    level_kw_m2: _Level = None,
    model: Annotated[str | None, _name("Burning rate: constant or babrauskas.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """The flame of a burning pool, and the heat around it."""
    _answer("pool-fire", context, form)


@app.command()
def jet_fire(
    context: typer.Context,
    rate_kg_s: Annotated[str, _number("Release rate.")],
    x_m: Annotated[str | None, _number("Along the horizontal jet, to the point whose flux is wanted.")] = None,
    y_m: Annotated[str | None, _number("From the jet's axis to that point. If one is given, the other is 0.")] = None,
    hole_mm: Annotated[str | None, _number("Diameter of the hole. Without it the jet is just choked.")] = None,
    temperature_k: Annotated[str | None, _number("Temperature of the gas. Without it, 288.15 K.")] = None,
    spray_speed_m_s: Annotated[str | None, _number("Speed of a jet of liquid. Without it, the jet is gas.")] = None,
    air_k: _AirK = None,
    humidity: _Humidity = None,
    level_kw_m2: _Level = None,
    model: Annotated[str | None, _name("Flame: chamberlain, cook, spouge or mudan-croce.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """The flame of a burning jet, and the heat around it."""
    _answer("jet-fire", context, form)


@app.command()
def room(
    context: typer.Context,
    rate_kg_s: Annotated[str, _number("The rate at which gas or vapour enters the room.")],
    volume_m3: Annotated[str, _number("The room's free volume.")],
    air_changes_per_hour: Annotated[str, _number("Its ventilation; 0 for none.")],
    height_m: Annotated[str | None, _number("From its floor to its ceiling, under which light gas gathers.")] = None,
    phase: Annotated[str | None, _name("gas for a leak of gas (the default), or liquid for vapour of LNG.")] = None,
    duration_s: _Duration = None,
    air_k: _AirK = None,
    mixing_factor: Annotated[str | None, _number("1 is well mixed. With 2, half the air leaves unmixed.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """How gas builds up in a room. `time_to_lfl_s` is for the mean, and `flammable_from_s` for the richest place."""
    _answer("room", context, form)


class _Part(StrEnum):
    top = "top"
    cut_sets = "cut-sets"
    importance = "importance"


@app.command()
def fault_tree(
    file: Annotated[Path, typer.Argument(help="A table of node, kind, k, inputs, probability, or Open-PSA XML.")],
    tree: Annotated[str | None, typer.Option(help="Which tree, if the file holds several.")] = None,
    cut_sets: Annotated[int, typer.Option(min=0, max=10_000, help="How many of the likeliest to list.")] = 20,
    rows: Annotated[_Part, typer.Option(help="Which table --format csv prints.")] = _Part.top,
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """The exact probability of a fault tree's top, its minimal cut sets, and the importance of each event."""
    from pipelines._cli.calc_fault_tree import solved

    top, tables, warnings = solved(file, cut_sets, tree)
    if form is Format.json:
        print_json(top | tables | {"warnings": warnings})
    else:
        sets = [row | {"events": ";".join(row["events"])} for row in tables["cut_sets"]]
        parts = {_Part.top: [top], _Part.cut_sets: sets, _Part.importance: tables["importance"]}
        if form is Format.csv:
            print_rows(parts[rows], form)
        else:
            print_object(top, form)
            for part, title in ((_Part.cut_sets, "Likeliest minimal cut sets"), (_Part.importance, "Importance")):
                if parts[part]:
                    heading(title)
                    print_rows(parts[part], form)
    _warn(warnings)


@app.command()
def corrosion(
    context: typer.Context,
    diameter_mm: Annotated[str, _number("Outside diameter of the pipe.")],
    wall_mm: Annotated[str, _number("Wall thickness.")],
    depth_mm: Annotated[str, _number("Greatest depth of the defect.")],
    length_mm: Annotated[str, _number("Length of the defect along the pipe.")],
    yield_mpa: Annotated[str, _number("Specified minimum yield stress.")],
    design_factor: Annotated[str | None, _number("For the safe pressure. Default: 0.72.")] = None,
    model: Annotated[str | None, _name("modified-b31g, b31g or hidalgo.")] = None,
    preset: _Preset = "default",
    store: UnusedStore = None,
    form: FormatOption = Format.table,
) -> None:
    """The gauge pressure at which a corroded pipe fails, and its safe operating pressure."""
    _answer("corrosion", context, form)
