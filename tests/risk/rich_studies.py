"""Small studies that between them use every column, setting and kind of reference table."""

import polars as pl

from lngrisk.examples import example_folders
from lngrisk.intake.library import Library

_SHIPPED = Library()


def rows(*each):
    return pl.DataFrame(list(each), infer_schema_length=None, strict=False)


def _section(name, phase="liquid", **more):
    warm = {"pressure_barg": 40.0, "temperature_k": 290.0} if phase == "gas" else {}
    usual = {"pressure_barg": 4.0, "temperature_k": 118.0, "bore_mm": 80.0, "hours_per_year": 2000.0}
    return {"section": name, "phase": phase} | usual | warm | more


def _leak(section, hole_mm=80.0, **more):
    return {"section": section, "hole_mm": hole_mm, "frequency_per_year": 1e-3} | more


def _with(study, settings=None, **tables):
    return study | tables | {"settings": study["settings"] | (settings or {})}


def _branch(node, branch, then, probability=None, source=None, isolation=None):
    named = {"tree": "own", "node": node, "branch": branch, "next": then}
    return named | {"probability": probability, "probability_from": source, "isolation": isolation}


def _event(node, kind="basic", **more):
    return {"tree": "valves", "node": node, "kind": kind} | more


LINE = {"section": "line", "hole_mm": 80.0}
PEOPLE = rows(
    {"receptor": "crew", "count": 3.0, "zone": "zone 2", "presence": 0.5, "category": "crew"},
    {"receptor": "deck", "count": 30.0, "inner_m": 5.0, "outer_m": 99.0, "presence": 0.4, "category": "passenger"},
    *(
        {
            "receptor": f"post {i}",
            "count": 9.0,
            "x_m": 1.07**i,
            "y_m": 0.5 * 1.07**i,
            "presence": 0.9,
            "category": "crew",
        }
        for i in range(30, 90, 2)
    ),
)
PLAIN = {
    "settings": {},
    "sections": rows(_section("line"), _section("vapour", "gas")),
    "leaks": rows(_leak("line"), _leak("vapour")),
    "people": PEOPLE,
}
QUICK = _with(PLAIN, {"preset": "jeong-2017"})
STATED = {
    "x_m": 3.0,
    "y_m": 2.0,
    "event_tree": "very-late",
    "immediate_ignition": "dutch",
    "delayed_ignition": "cox",
    "congestion": 0.3,
    "late_isolation_probability": 0.2,
    "very_late_isolation_probability": 0.1,
    "isolation_time_s": 100.0,
    "inventory_kg": 200.0,
    "congested_volume_m3": 300.0,
}
DEFECT = {"section": "line", "defect": "pit", "inspected_year": 10, "inspected_on": "2024-05-01", "hole_mm": 8.0}
for _name, _unit, _mean in (
    *(("diameter", "mm", 90.0), ("wall", "mm", 5.0), ("depth", "mm", 2.0), ("length", "mm", 150.0)),
    *(
        ("yield", "mpa", 241.0),
        ("pressure", "mpa", 9.0),
        ("depth_rate", "mm_year", 0.1),
        ("length_rate", "mm_year", 1.0),
    ),
):
    DEFECT |= {f"{_name}_{_unit}": _mean, f"{_name}_cov": 0.1, f"{_name}_distribution": "normal"}
DOMINO = _with(
    QUICK,
    {"domino.site": "barents-sea", "models.pool_harm": "radiation"},
    targets=rows(
        {"target": "near", "x_m": 14.0, "y_m": 3.0, "volume_m3": 100.0, "pool_diameter_m": 20.0, "fireball_kg": 2e4}
        | {"radius_m": 2.0},
        {"target": "far", "x_m": 25.0, "y_m": 3.0, "volume_m3": 100.0, "pool_diameter_m": 20.0, "fireball_kg": 0.0}
        | {"time_to_failure_min": 9.0, "radius_m": 1.0},
    ),
    barriers=rows(
        {"barrier": "coat", "target": "near", "gate": "A", "pfd": 0.01, "delay_min": 5.0, "effectiveness": 0.9}
        | {"test_interval_hours": 4000.0},
        {"barrier": "spray", "gate": "B", "component": "water_deluge", "flux_factor": 0.5, "capacity_kw_m2": 150.0}
        | {"capacity_error_factor": 2.0},
        {"barrier": "crew", "gate": "C", "pfd": 0.1},
    ),
    leaks=rows(_leak("line"), _leak("line", 20.0), _leak("vapour")),
    heat_loads=rows(LINE | {"target": "far", "flux_kw_m2": 39.0}),
)
_FIELD = [(x, y, z) for x in range(-40, 41, 4) for y in range(-40, 41, 4) for z in (1.0, 1.1, 2.0)]

STUDIES = {
    "plain": PLAIN,
    "quick": QUICK,
    "supercritical": _with(
        PLAIN, sections=rows(_section("line"), _section("vapour", "gas", pressure_barg=90.0, temperature_k=170.0))
    ),
    "stated": _with(
        PLAIN,
        sections=rows(
            _section("line", **STATED, surface="deck", bund_area_m2=20.0, bund_volume_m3=1.0, flow_m3_h=60.0)
            | {"coupling_closing_s": 3.0, "coupling_failure_probability": 0.1},
            _section("vapour", "gas", **STATED, impingement=0.3),
            _section("tank", isolable=False, contents_kg=5000.0),
            _section("vent", "gas", orientation="vertical", height_m=2.0),
            _section("room", event_tree="enclosed", ventilation_failure_probability=0.1)
            | {"late_isolation_tree": "one-detector"},
        ),
        leaks=rows(*map(_leak, ("line", "vapour", "tank", "vent", "room"))),
    ),
    "limited": _with(
        PLAIN,
        {"exclusion.bunkerings_per_year": 50.0, "event_tree.name": "very-late"}
        | {
            "event_tree.very_late_isolation_probability": 0.1,
            "safety_zone.section": "line",
            "safety_zone.hole_mm": 20.0,
        }
        | {"safety_zone.isolation": "limited"},
        sections=rows(
            _section("line", flow_m3_h=60.0, bund_area_m2=9.0, coupling_closing_s=3.0),
            _section("sea", surface="water", pressure_barg=1.0, temperature_k=112.0),
        ),
        leaks=rows(_leak("line"), _leak("sea")),
    ),
    "parts": _with(
        QUICK,
        {"selective.sections": "line", "grid.cells": 5},
        sections=rows(
            _section("line", frequency_factor=1.5),
            _section("vapour", "gas", hours_per_year=None, volume_m3_per_year=5e4, velocity_m_s=5.0),
        ),
        leaks=None,
        inventory=rows(
            {"section": "line", "equipment": "hose", "size_mm": 50.0, "quantity": 10.0, "tag": "H1"},
            {"section": "line", "equipment": "joint", "size_mm": 50.0, "quantity": 100.0, "tag": "F1"},
            {"section": "vapour", "equipment": "pipe", "size_mm": 50.0, "quantity": 10.0, "tag": "P1"},
        ),
        equipment_names=rows({"name": "joint", "equipment": "flange", "relation": "counts_as"}),
    ),
    "rooms": _with(
        PLAIN,
        sections=rows(
            _section("line", room="hold", outer_wall_failure=0.5),
            _section("vapour", "gas", room="store"),
            _section("supply", "gas", room="shop"),
        ),
        leaks=rows(_leak("line", 5.0), _leak("vapour", 3.0), _leak("vapour", 20.0), _leak("supply", 10.0)),
        rooms=rows(
            {"room": "hold", "volume_m3": 200.0, "air_changes_per_hour": 10.0, "ventilation_failure_probability": 0.1},
            {"room": "store", "volume_m3": 400.0, "air_changes_per_hour": 30.0, "ventilation_failure_probability": 0.1}
            | {"failed_air_changes_per_hour": 1.0, "mixing_factor": 1.5, "detection_lfl": 0.3, "response_s": 9.0}
            | {"strength_bar": 7.5, "exhaust_x_m": 9.0, "exhaust_y_m": 9.0, "exhaust_height_m": 0.5},
            {"room": "shop", "volume_m3": 400.0, "air_changes_per_hour": 30.0, "ventilation_failure_probability": 0.1}
            | {"ignition": "ordinary", "height_m": 4.0, "detection_lfl": 0.3},
        ),
        people=rows({"receptor": "fitter", "count": 1.0, "room": "hold"}),
    ),
    "hoses": _with(
        QUICK,
        {"sources.leak_frequency": "sandia-lng", "exclusion.bunkerings_per_year": 9.0},
        sections=rows(_section("line", transfers_per_year=20.0), _section("vapour", "gas")),
        leaks=None,
        inventory=rows(
            {"section": "line", "equipment": "hose", "size_mm": 50.0, "quantity": 10.0, "hoses": 2},
            {"section": "vapour", "equipment": "pipe", "size_mm": 50.0, "quantity": 10.0, "source": "iogp"},
        ),
    ),
    "given": _with(
        QUICK,
        {"ranking.severity": "distance"},
        leaks=rows(_leak("line", release_rate_kg_s=5.0, tag="L1"), _leak("line", 20.0), _leak("vapour")),
        consequences=rows(
            LINE | {"outcome": "pool_fire", "distance_m": 20.0, "fatality": 1.0, "severity": 3},
            LINE | {"outcome": "pool_fire", "distance_m": 60.0, "fatality": 0.5, "severity": 3},
        ),
        hazid=rows(LINE | {"likelihood": 3, "severity": 3}),
        fields=rows(
            LINE
            | {"outcome": "flash_fire", "file": "cloud.csv", "column": "CH4", "unit": "m3/m3"}
            | {"z_min_m": 0.99, "z_max_m": 1.95, "leak_x_m": 1.0, "leak_y_m": 1.0}
        ),
        **{
            "fields/cloud": rows(
                *(
                    {"x": x, "y": y, "z": z, "CH4": (0.3 + abs(z - 1.2)) / (2 + x * x / 50 + y * y / 50)}
                    for x, y, z in _FIELD
                )
            )
        },
    ),
    "rose": _with(
        QUICK,
        {"harm.direction": "wind"},
        weather=rows(
            *(
                {"wind_m_s": 3.0, "stability": "D", "direction_deg": direction, "probability": share}
                | {"air_k": 280.0, "humidity": 0.6, "sector_width_deg": 90.0}
                for direction, share in ((10.0, 0.1), (100.0, 0.2), (190.0, 0.3), (280.0, 0.4))
            )
        ),
    ),
    "trees": _with(
        QUICK,
        {"event_tree.name": "own"},
        event_trees=rows(
            _branch("spark", "yes", "fireball", 0.1),
            _branch("spark", "no", "valves", source="rest"),
            _branch("valves", "fail", "flash_fire", source="fault_tree:valves", isolation="very_late"),
            _branch("valves", "work", "no_harm", source="rest"),
        ),
        fault_trees=rows(
            _event("top", "atleast", k=2, inputs="a;b;c"),
            _event("a", probability=0.1),
            _event("b", component="esd_valve", common_cause="power", beta=0.1),
            _event("c", component="gas_detector", common_cause="power", beta=0.1),
        ),
    ),
    "site": _with(
        QUICK,
        {"harm.direction": "wind"},
        periods=rows({"period": "day", "share": 0.7}, {"period": "night", "share": 0.3}),
        weather=rows(
            *(
                {"wind_m_s": 3.0, "stability": "D", "direction_deg": d, "probability": 1.0, "period": p}
                for d, p in ((243.0, "day"), (None, "night"))
            )
        ),
        people=pl.concat(
            [
                PEOPLE.filter(pl.col("x_m") > 0).with_columns(shelter=pl.lit("indoors"), period=pl.lit("day")),
                rows({"receptor": "road", "count": 5.0, "category": "public", "geometry": "LINESTRING (9 0, 90 9)"}),
            ],
            how="diagonal",
        ),
        ignition_sources=rows(
            {"source": "van", "kind": "motor_vehicle", "x_m": 40.0, "y_m": 20.0, "count": 2.0, "period": "day"},
            {"source": "tug", "probability": 0.3, "x_m": -50.0, "y_m": 10.0},
            {"source": "cable", "kind": "transmission_line", "geometry": "LINESTRING (0 9, 70 30)"},
        ),
    ),
    "domino": DOMINO,
    "own climate": _with(
        DOMINO,
        climate=rows({"factor": "temperature_c", "value": -4.0}),
        comparisons=_SHIPPED.table("comparison", "harsh-environment@1").rows.select("factor", "other", "ratio"),
    ),
    "own weights": _with(DOMINO, climate=pl.read_csv(example_folders()["barents-carrier"] / "climate.csv")),
    "own names": _with(
        QUICK,
        inventory=rows(
            *(
                {"section": "line", "equipment": name, "size_mm": 50.0, "quantity": 10.0}
                for name in ("pipe", "line", "joint", "flange")
            )
        ),
        toml='[[variants]]\nname = "fewer"\n[[variants.changes]]\ntable = "inventory"\n'
        'where = { equipment = ["pipe", "joint"] }\nscale = { quantity = 0.5 }\n',
        equipment_names=rows({"name": "joint", "equipment": "flange", "relation": "counts_as"}),
    ),
    "corroded": _with(
        QUICK,
        {"corrosion.assessed_year": 20, "corrosion.last_year": 22, "corrosion.samples": 1000},
        sections=rows(_section("line", pressure_barg=90.0)),
        leaks=None,
        inventory=rows({"section": "line", "equipment": "pipe", "size_mm": 80.0, "quantity": 10.0}),
        defects=rows(DEFECT),
    ),
    "options": _with(
        QUICK,
        {"costs.lifetime_years": 20.0},
        toml='[[options]]\nname = "less"\ncost_usd = 1e5\nset = { "frequency.factor" = 0.5 }\n',
    ),
    "uncertain": _with(
        QUICK,
        {"uncertainty.samples": 64, "uncertainty.model_samples": 16},
        toml='[[uncertainty.inputs]]\ntarget = "people.count"\ndistribution = "lognormal"\nerror_factor = 2\n',
    ),
}
