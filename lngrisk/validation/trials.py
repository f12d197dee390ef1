"""Reads each series of trials, and predicts it through the calculations of `calc` and by simpler models."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from lngrisk._shipped import shipped_columns
from lngrisk.intake.calc_options import calculated, option_column, with_defaults
from lngrisk.intake.single_table import read_single_table
from lngrisk.physics import effects, pool_fire
from lngrisk.physics.fuel import METHANE
from lngrisk.physics.properties import ATMOSPHERE_PA
from lngrisk.physics.radiation import transmissivity_wayne
from lngrisk.physics.types import Floats
from lngrisk.risk.hazards.single import Values
from lngrisk.validation import cfd_trials, peers
from lngrisk.validation.cfd_trials import SENSOR_HEIGHT_M
from lngrisk.validation.scores import HIGHEST, LARGEST_ERROR, LOWEST, MEAN, PROTOCOL_BOUNDS, WITHIN_TWO, Comparison
from schemas.check import located
from schemas.columns import PHASES, optional, positive
from schemas.problems import InputError, Problem, refusal
from schemas.table import FILE, Column, Rule, Table

_PSI_PER_MPA = 1e6 / 6894.757293
_FLUX_BOUNDS = {MEAN: (0.75, 1.35), WITHIN_TWO: (0.9, 1.0)}
_PEERS = {"Phast 8.4": {"MG": 1.00, "VG": 1.21, "FAC2": 0.90}, "SLAB": {"MG": 1.25, "VG": 1.23, "FAC2": 0.90}}
_CASE = Column("case", "text", "")
_FLUX = positive("flux_w_m2", "", "")
_LENGTH = optional(positive("flame_length_m", "m", ""))
_AIR = {"air_k": "air_temperature_k", "humidity": "relative_humidity_frac"}
_SPILL = _AIR | {
    "rate_kg_s": "spill_rate_kg_s",
    "pool_diameter_m": "assumed_pool_diameter_m",
    "duration_s": "duration_s",
    "wind_m_s": "wind_10m_m_s",
    "obukhov_m": "obukhov_length_m",
    "roughness_m": "roughness_m",
}
_TRIAL = Column("trial", "text", "")
_PEAK = positive("arc_max_volume_frac", "fraction", "", maximum=1)


def _each(low: float, high: float) -> dict[str, tuple[float, float]]:
    return dict.fromkeys((LOWEST, HIGHEST), (low, high))


class _Folder:
    """The files of the trials, and notes on what was left out or assumed."""

    def __init__(self, path: Path, progress: Callable[[str], None]) -> None:
        self.path, self.progress = path, progress
        self.notes: list[str] = []

    def read(
        self, name: str, kind: str, headers: Mapping[str, str], *more: Column, key: str = "", rule: Rule | None = None
    ) -> pl.DataFrame:
        """The columns `more`, and those that `headers` gives for options of a calculation, named as those options.

        A fire's air is not always recorded, and then takes its default.
        """
        defaults = with_defaults(kind, {}) if kind.endswith("fire") else {}
        columns = [
            replace(option_column(kind, option), name=header, aliases=(), required=option not in _AIR or not defaults)
            for option, header in headers.items()
        ]
        about = f"the {kind} trials (--only leaves a series out)"
        table = Table(name, about, (*more, *columns), (key,) if key else (), (rule,) if rule else ())
        rows = read_single_table(self.path / f"{name}.csv", table).frame
        rows = rows.rename({header: option for option, header in headers.items()})
        for option in _AIR:
            if option in headers and (count := rows[option].null_count()):
                self.notes.append(f"{name}.csv: {count} rows have no {_AIR[option]}, and take {defaults[option]:g}.")
                rows = rows.with_columns(pl.col(option).fill_null(defaults[option]))
        return rows

    def measured(self, rows: pl.DataFrame, column: str) -> pl.DataFrame:
        """The rows that have a measurement. Raises InputError if none has."""
        file, blank = rows[FILE][0], rows.filter(pl.col(column).is_null())["case"]
        if len(blank) == rows.height:
            raise refusal(file, f"No row has a {column}.", "Give at least one, or leave the series out with --only.")
        if len(blank):
            self.notes.append(f"{Path(file).name}: {column} is blank, and not scored, for {', '.join(blank)}.")
        return rows.drop_nulls(column)


def _values(rows: pl.DataFrame, *names: str) -> dict[str, Floats]:
    return {name: rows[name].to_numpy() for name in names}


def _figure(kind: str, name: str, values: Values, **more: object) -> Floats:
    return calculated(kind, {**values, **more}).figures[name]


def _with_cases(gauges: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    unknown = gauges.join(cases, on="case", how="anti")
    if unknown.height:
        rule = Rule("case", pl.lit(True), '"{case}" is not in the table of cases.', "")
        raise InputError(located(unknown, rule, tuple(cases["case"])))
    return gauges.join(cases, on="case", maintain_order="left")


def _spills(folder: _Folder) -> pl.DataFrame:
    columns = _TRIAL, optional(positive("distance_to_5pct_m", "m", ""))
    short = Rule("obukhov_length_m", pl.col("obukhov_length_m").abs() < 1, "It is within 1 m of 0.", "Correct it.")
    trials = folder.read("dispersion_trials", "dispersion", _SPILL, *columns, key="trial", rule=short)
    return trials.rename({"trial": "case"})


def _measured_arcs(folder: _Folder, name: str, trials: pl.DataFrame) -> pl.DataFrame:
    arcs = folder.read(name, "dispersion", {}, _TRIAL, positive("distance_m", "m", ""), _PEAK)
    return _with_cases(arcs.rename({"trial": "case"}), trials)


def _dispersion(folder: _Folder) -> Iterator[Comparison]:
    trials = _spills(folder)
    rows = folder.measured(trials, "distance_to_5pct_m")

    def reach(**more: object) -> Floats:
        return _figure("dispersion", "lfl_distance_m", _values(rows, *_SPILL), **more)

    yield Comparison(
        "Distance to the LFL",
        "m",
        rows["case"].to_list(),
        rows["distance_to_5pct_m"].to_numpy(),
        {"default": reach()},
        {MEAN: (0.9, 1.4)} | _each(0.7, 2.0),
        {
            "Gaussian, rural D": reach(model="gaussian", sigma="briggs-rural", obukhov_m=None, stability="D"),
            "Britter-McQuaid plume": reach(model="britter-mcquaid", duration_s=np.inf),
        },
    )
    measured = rows["case"].to_list(), rows["distance_to_5pct_m"].to_numpy()
    at_sensors = {"default": reach(height_m=SENSOR_HEIGHT_M)}
    yield Comparison(
        "Distance to the LFL at 1 m", "m", *measured, at_sensors, PROTOCOL_BOUNDS, protocol=True, quoted=_PEERS
    )
    folder.notes.append("The scores of Phast and SLAB are as lyullee/slabx gives them, on ten trials of these series.")
    yield from _arcs(folder, trials)


def _arcs(folder: _Folder, trials: pl.DataFrame) -> Iterator[Comparison]:
    if not (folder.path / "dispersion_arcs.csv").exists():
        folder.notes.append("There is no dispersion_arcs.csv, so no arc is scored.")
        return
    rows = _measured_arcs(folder, "dispersion_arcs", trials)
    values = _values(rows, *_SPILL, "distance_m")
    predicted = {"default": _figure("dispersion", "volume_fraction", values, height_m=SENSOR_HEIGHT_M)}
    measured = rows["case"].to_list(), rows[_PEAK.name].to_numpy()
    yield Comparison(
        "Peak concentration on each arc at 1 m", "by volume", *measured, predicted, PROTOCOL_BOUNDS, protocol=True
    )


def _peers(folder: _Folder) -> Iterator[Comparison]:
    for comparison in peers.compare_with_peers(folder.path):
        folder.notes += comparison.misses()
        yield comparison


def _fenced_spills(folder: _Folder) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trials, and the geometry that they share."""
    headers = {name: _SPILL[name] for name in ("rate_kg_s", "duration_s", "roughness_m", "air_k")}
    winds = [positive(f"wind_{height}m_m_s", "m/s", "", maximum=60) for height in (4, 16)]
    trials = folder.read("falcon_trials", "dispersion", headers, _TRIAL, *winds, key="trial")
    ends = [Column(f"{axis}{end}_m", "number", "", "m") for axis in "xyz" for end in "01"]
    unplaced = ~(pl.col("item") == "spill point").any() & (pl.int_range(pl.len()) == 0)
    rule = Rule("item", unplaced, 'No item is a "spill point".', "Add one.")
    geometry = folder.read("falcon_geometry", "dispersion", {}, Column("item", "text", ""), *ends, rule=rule)
    return trials.rename({"trial": "case"}), geometry


def _cfd(folder: _Folder) -> Iterator[Comparison]:
    trials, (fenced, geometry) = _spills(folder), _fenced_spills(folder)
    arcs, behind = _measured_arcs(folder, "dispersion_arcs", trials), _measured_arcs(folder, "falcon_arcs", fenced)
    rows = folder.measured(trials, "distance_to_5pct_m")
    cases = {row["case"]: cfd_trials.fenced_case(row, geometry) for row in fenced.to_dicts()}
    cases |= {row["case"]: cfd_trials.open_case(row) for row in trials.to_dicts()}
    solved = cfd_trials.solutions(cases, folder.progress)
    folder.notes += cfd_trials.notes(solved)
    measured = rows["case"].to_list(), rows["distance_to_5pct_m"].to_numpy()
    reach = {"CFD": np.array([solved[case].lfl_distance_m for case in rows["case"]])}
    yield Comparison("CFD: distance to the LFL at 1 m", "m", *measured, reach, {}, protocol=True)
    ends = arcs["case"].replace_strict({name: one.downwind_m[-1] for name, one in solved.items()})
    for case, distance in arcs.filter(arcs["distance_m"] > ends).select("case", "distance_m").rows():
        folder.notes.append(f"CFD of {case}: the arc at {distance:g} m is beyond the domain, and is not scored.")
    yield cfd_trials.on_arcs("CFD: peak on each arc at 1 m", arcs.filter(arcs["distance_m"] <= ends), solved)
    yield cfd_trials.on_arcs("CFD: peak behind a fence at 1 m", behind, solved, -cfd_trials.spill_centre(geometry)[0])


def _cylinder_kw_m2(values: Values) -> Floats:
    """A tilted cylinder of Thomas's length, with no drag, that emits 200 kW/m2."""
    diameter, distance, angle = values["diameter_m"], values["distance_m"], np.radians(values["angle_deg"])
    length = _figure("pool-fire", "flame_length_m", values)
    tilt, one = pool_fire.flame_tilt_welker(diameter, values["wind_m_s"]), np.ones_like(diameter)
    flame = pool_fire.PoolFlame(diameter, length, tilt, one, 200e3 * one, values["air_k"], values["humidity"])
    return pool_fire.solid_flame_flux(flame, distance * np.cos(angle), distance * np.sin(angle)) / 1e3


def _pool_fire(folder: _Folder) -> Iterator[Comparison]:
    fire = _AIR | {"diameter_m": "fire_diameter_m", "wind_m_s": "wind_m_s"}
    place = {"distance_m": "distance_from_centre_m", "angle_deg": "angle_off_downwind_deg"}
    cases = folder.read("pool_fire_cases", "pool-fire", fire, _CASE, _LENGTH, key="case")
    rows = _with_cases(folder.read("pool_fire_flux", "pool-fire", place, _CASE, _FLUX), cases)
    values = _values(rows, *fire, *place)
    yield Comparison(
        "Pool fire flux",
        "kW/m2",
        rows["case"].to_list(),
        rows[_FLUX.name].to_numpy() / 1e3,
        {"default": _figure("pool-fire", "flux_kw_m2", values)},
        _FLUX_BOUNDS,
        {"cylinder at 200 kW/m2": _cylinder_kw_m2(values)},
    )
    if (rows := cases.drop_nulls(_LENGTH.name)).height:
        length = {"default": _figure("pool-fire", _LENGTH.name, _values(rows, *fire))}
        yield Comparison("Pool flame length", "m", rows["case"].to_list(), rows[_LENGTH.name].to_numpy(), length, {})


def _point_source_kw_m2(values: Values) -> Floats:
    """All the heat from one point, at 0.6 of Cook's length."""
    length = _figure("jet-fire", "flame_length_m", values, model="cook")
    distance = np.maximum(np.hypot(values["x_m"] - 0.6 * length, values["y_m"]), 1e-3)
    table = shipped_columns("effect_coefficients")
    share = table["value"][table["name"] == "jet_radiant_fraction"][0]
    clear = effects.point_source_flux(values["rate_kg_s"], distance, share, METHANE.heat_of_combustion_j_kg)
    return clear * transmissivity_wayne(distance, values["air_k"], values["humidity"]) / 1e3


def _jet_fire(folder: _Folder) -> Iterator[Comparison]:
    jet, place = _AIR | {"rate_kg_s": "mass_flow_kg_s"}, {"x_m": "x_along_jet_m", "y_m": "y_lateral_m"}
    hole, height = positive("hole_diameter_m", "m", "", maximum=100), Column("z_above_nozzle_m", "number", "", "m")
    cases = folder.read("jet_fire_cases", "jet-fire", jet, _CASE, _LENGTH, hole, key="case")
    gauges = folder.read("jet_fire_flux", "jet-fire", place, _CASE, _FLUX, height)

    def predicted(name: str, rows: pl.DataFrame, values: Values) -> dict[str, Floats]:
        known = _figure("jet-fire", name, values, hole_mm=1e3 * rows[hole.name].to_numpy())
        return {"default": _figure("jet-fire", name, values), "default, hole known": known}

    rows = _with_cases(gauges, cases).with_columns(y_m=(pl.col("y_m") ** 2 + pl.col(height.name) ** 2).sqrt())
    values = _values(rows, *jet, *place)
    yield Comparison(
        "Jet fire flux",
        "kW/m2",
        rows["case"].to_list(),
        rows[_FLUX.name].to_numpy() / 1e3,
        predicted("flux_kw_m2", rows, values),
        _FLUX_BOUNDS,
        {"point source": _point_source_kw_m2(values)},
    )
    rows = folder.measured(cases, _LENGTH.name)
    values = _values(rows, *jet)
    yield Comparison(
        "Jet flame length",
        "m",
        rows["case"].to_list(),
        rows[_LENGTH.name].to_numpy(),
        predicted(_LENGTH.name, rows, values),
        _each(0.7, 1.3),
        {"Cook": _figure("jet-fire", _LENGTH.name, values, model="cook")},
    )


def _release(folder: _Folder) -> Iterator[Comparison]:
    headers = {name: name for name in ("phase", "temperature_k", "hole_mm", "cd")}
    pressure = Column("pressure_bar_abs", "number", "", above=ATMOSPHERE_PA / 1e5, maximum=1000)
    rate = positive("mass_flow_kg_s", "kg/s", "")
    rows = folder.read("peer_mass_flow", "release", headers, pressure, rate)
    rows = rows.with_columns(
        pressure_barg=pl.col(pressure.name) - ATMOSPHERE_PA / 1e5,
        case=pl.format("{} at {} bar", "phase", pl.col(pressure.name).cast(pl.String).str.strip_suffix(".0")),
    )
    values = _values(rows, "pressure_barg", "temperature_k", "hole_mm", "cd")

    def rates(**more: object) -> Floats:
        liquid, gas = (_figure("release", "release_rate_kg_s", values, phase=phase, **more) for phase in PHASES)
        return np.where(rows["phase"] == "liquid", liquid, gas)

    cases, peer = rows["case"].to_list(), rows[rate.name].to_numpy()
    ideal = {"ideal": rates(model="ideal")}
    yield Comparison("Release rate", "kg/s", cases, peer, {"default": rates()}, _each(0.95, 1.05), ideal, "the peer's")


def _corrosion(folder: _Folder) -> Iterator[Comparison]:
    sizes = {
        "diameter_mm": "outside_diameter_m",
        "wall_mm": "wall_m",
        "depth_mm": "defect_depth_m",
        "length_mm": "defect_length_m",
    }
    columns = [positive(name, "m", "", maximum=1000) for name in sizes.values()]
    columns += [_CASE, positive("smys_pa", "", ""), positive("safe_pressure_psi", "", "")]
    solid = Rule(
        "wall_m", 2 * pl.col("wall_m") >= pl.col("outside_diameter_m"), "The wall fills the pipe.", "Check it."
    )
    rows = folder.read(
        "b31g_examples", "corrosion", {"design_factor": "design_factor"}, *columns, key="case", rule=solid
    )
    values = {option: 1e3 * rows[header].to_numpy() for option, header in sizes.items()}
    values |= _values(rows, "design_factor") | {"yield_mpa": rows["smys_pa"].to_numpy() / 1e6}
    yield Comparison(
        "B31G safe pressure",
        "psi",
        rows["case"].to_list(),
        rows["safe_pressure_psi"].to_numpy(),
        {"b31g": _PSI_PER_MPA * _figure("corrosion", "safe_pressure_mpa", values, model="b31g")},
        {LARGEST_ERROR: (0.0, 1.5)},
        against="the standard's",
    )


_SERIES: dict[str, Callable[[_Folder], Iterator[Comparison]]] = {
    "dispersion": _dispersion,
    "peers": _peers,
    "pool-fire": _pool_fire,
    "jet-fire": _jet_fire,
    "release": _release,
    "corrosion": _corrosion,
    "cfd": _cfd,
}


def compare(
    path: Path, series: Sequence[str], progress: Callable[[str], None] = lambda doing: None
) -> tuple[list[Comparison], list[str]]:
    """The comparisons of these series, and notes on them. Raises InputError with the problems of all."""
    folder = _Folder(path, progress)
    comparisons: list[Comparison] = []
    problems: list[Problem] = []
    for name in series:
        try:
            comparisons += _SERIES[name](folder)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return comparisons, folder.notes
