"""CFD cases in a study, with a fake solver whose cloud is a known box."""

import json
import shutil
import signal
import subprocess
import time
from contextlib import closing
from functools import partial

import polars as pl
import pytest
import shapely

import lngrisk
from assets.cluster import Cluster
from lngrisk import InputError
from lngrisk.cfd.case import Case, CfdError, Gas
from lngrisk.cfd.kept import packed_run
from lngrisk.cfd.mesh import mesh_of
from lngrisk.cfd.writing import write_case
from lngrisk.engine.calculation import Calculation
from lngrisk.engine.jobs import Jobs
from lngrisk.examples import example_folders
from lngrisk.risk.hazards.cfd.shapes import outline_around, shape_of
from lngrisk.risk.hazards.cfd.solve import cfd_run
from lngrisk.risk.steps import STEPS
from tests.assets.test_cluster import local_cluster
from tests.risk.support import variant
from tests.risk.test_fuel import change
from tests.support import COMMAND, cli, compute, write_study

SECTIONS = (
    "section,phase,pressure_barg,temperature_k,bore_mm,hours_per_year,x_m,y_m\nhose,liquid,1,112,100,100,500,200\n"
)
LEAKS = "section,hole_mm,frequency_per_year,release_rate_kg_s\nhose,50,1e-3,3\nhose,25,1e-3,1\n"
CASES = "section,hole_mm,wind_m_s,direction_deg\nhose,50,3,270\n"
HULL = '"POLYGON ((480 190, 510 190, 510 210, 480 210, 480 190))"'
STRUCTURES = f"structure,kind,geometry,base_m,top_m\n$(touch x); #include secret,hull,{HULL},0,2\n"
WEATHER = "wind_m_s,stability,probability\n3,D,0.5\n3,F,0.25\n8,D,0.25\n"
DRAWS = """uncertainty.samples = 64
[[uncertainty.inputs]]
target = "weather.air_k"
distribution = "choice"
values = [280, 290]
weights = [0.5, 0.5]
"""
TABLES = {"sections": SECTIONS, "leaks": LEAKS, "cfd_cases": CASES, "structures": STRUCTURES, "weather": WEATHER}


@pytest.fixture
def quay(tmp_path):
    def write(name="quay", toml="", **tables):
        return write_study(tmp_path / name, toml, preset="default", inventory=None, **TABLES | tables)

    return write


def solve(folder, *studies):
    calculation = compute(*studies)
    calculation.run(cfd_run, jobs=Jobs(folder))
    return calculation


def clouds(calculation, study, column="impinged_lfl_distance_m"):
    rows = calculation.result("consequence").filter(study=study, variant="base", hole_mm=50)
    return {
        (weather, isolation): value for weather, isolation, value in rows["weather_class", "isolation", column].rows()
    }


def said(calculation, study):
    return " ".join(calculation.result("findings").filter(study=study, severity="warning")["message"])


def each_use(quay):
    return [
        quay("larger"),
        *(quay(use, f'cfd.use = "{use}"') for use in ("replace", "compare")),
        quay("none", cfd_cases=None),
    ]


def test_a_short_cloud_shrinks_only_what_was_simulated_and_only_if_asked(fake, quay, tmp_path):
    other_wind = quay("other wind", 'cfd.use = "replace"', cfd_cases=CASES.replace(",3,", ",3.5,"))
    coarse = quay("coarse", 'cfd.use = "replace"\ncfd.refinement = 0.3')
    found = solve(tmp_path, *each_use(quay), other_wind, coarse)
    built_in, case = clouds(found, "none"), found.result("cfd_case").filter(study="replace").row(0, named=True)
    assert len(fake.runs) == 3 and len({isolation for _, isolation in built_in}) > 1
    assert case["built_in_lfl_distance_m"] == built_in["D3", "late"] > case["lfl_distance_m"]
    for study in ("larger", "compare", "other wind", "coarse"):
        assert clouds(found, study) == built_in
    assert clouds(found, "replace") == built_in | {("D3", "late"): case["lfl_distance_m"]}
    free = [clouds(found, study, "lfl_distance_m") for study in ("replace", "none")]
    assert free[0] == free[1]  # the free jet is a spray, which was not simulated
    assert "only wind from 270 degrees was simulated" in said(found, "replace")
    assert "no neutral weather of 3.5 m/s" in said(found, "other wind")
    assert "does not replace" in said(found, "coarse") and "stable weather" in said(found, "larger")
    # The wind is from the west, so the box lies to the east, and mostly to the north.
    assert shapely.from_wkt(case["geometry"]).bounds == pytest.approx((500, 198, 530, 210), abs=2.5)


def test_a_long_cloud_counts_in_the_flash_fire_the_explosion_and_the_safety_zone(fake, quay, tmp_path, monkeypatch):
    monkeypatch.setenv("FAKE_LENGTH_M", "200")
    zone = 'safety_zone = { section = "hose", hole_mm = 50 }\n'
    given = quay("given", consequences="section,hole_mm,outcome,distance_m\nhose,50,flash_fire,12\n")
    found = solve(tmp_path, quay("larger", zone), quay("compare", zone + 'cfd.use = "compare"'), given)
    case = found.result("cfd_case").row(0, named=True)
    reach, built_in = case["lfl_distance_m"], clouds(found, "compare")
    assert reach == pytest.approx(200, rel=0.07)
    assert clouds(found, "larger") == built_in | {("D3", "late"): reach, ("F3", "late"): reach} | {
        key: reach for key in built_in if key[1] == "very_late" and key[0] != "D8"
    }
    assert clouds(found, "larger", "flammable_mass_kg")["D3", "late"] == case["flammable_mass_kg"]
    larger, compare = (clouds(found, study, "explosion_m")["D3", "late"] for study in ("larger", "compare"))
    assert larger[-1] > compare[-1]
    flashes = found.result("scenario_risk").filter(study="larger", outcome="flash_fire")
    assert flashes["distance_m"].max() == found.result("safety_zone").filter(study="larger")["radius_m"].item() == reach
    assert "does not count" in said(found, "compare") and "gives counts instead" in said(found, "given")


def test_the_outline_that_counts_holds_the_whole_footprint():
    footprint = shapely.Polygon([(-8, -3), (40, -2), (30, 25), (5, 6), (-6, 9)])
    reach = shapely.hausdorff_distance(footprint, shapely.Point(0, 0))
    assert shape_of(outline_around(footprint.wkt, reach), reach).buffer(0.1).contains(footprint)


def test_every_input_changes_the_case_and_a_moved_site_does_not(quay):
    limited = CASES.replace("deg", "deg,isolation").replace("270", "270,limited")
    changes = {
        "hole": {"cfd_cases": CASES.replace("50", "25")},
        "wind": {"cfd_cases": CASES.replace(",3,", ",8,")},
        "direction": {"cfd_cases": CASES.replace("270", "0")},
        "isolation": {"cfd_cases": limited},
        "kind": {"structures": STRUCTURES.replace("hull", "fence")},
        "shape": {"structures": STRUCTURES.replace("510", "520")},
        "base": {"structures": STRUCTURES.replace(",0,2", ",1,2")},
        "top": {"structures": STRUCTURES.replace(",0,2", ",0,3")},
        "refinement": {"toml": "cfd.refinement = 0.9"},
        "roughness": {"toml": "weather.roughness_m = 0.01"},
        "air": {"toml": "weather.air_k = 280"},
        "rate": {"leaks": LEAKS.replace("1e-3,3", "1e-3,4")},
    }
    moved = {
        "sections": SECTIONS.replace("500", "1500"),
        "structures": STRUCTURES.replace("480", "1480").replace("510", "1510"),
    }
    studies = [quay(), quay("moved", **moved), *(quay(name, **change) for name, change in changes.items())]
    ids = dict(compute(*studies).result("cfd_description")["study", "case_id"].rows())
    assert ids.pop("moved") == ids["quay"] and len(set(ids.values())) == 1 + len(changes)


def test_the_studys_fuel_is_the_gas_that_is_simulated(quay, tmp_path):
    """The case of methane does not name its gas, so it keeps the id that earlier releases recorded."""
    own = {"molar_mass_kg_kmol": 16.1, "lfl_fraction": 0.04, "boiling_point_k": 113.04}
    own |= {"vapour_heat_capacity_j_kg_k": 2000, "vapour_viscosity_pa_s": 1e-5}
    toml = variant("own", "", *(change(name, value) for name, value in own.items()))
    described = dict(compute(quay(toml=toml)).result("cfd_description")["variant", "description"].rows())
    assert "gas" not in json.loads(described["base"])
    case = Case.from_json(described["own"])
    assert (case.gas, case.least_fraction) == (Gas(16.1, 0.04, 113.0, 2000, 1e-5), 0.02)
    write_case(tmp_path / "case", case, mesh_of(case), 1, False)
    written = (tmp_path / "case" / "constant" / "thermophysicalProperties").read_text()
    assert all(figure in written for figure in ("16.1", "2000", "1e-05"))
    assert "113" in (tmp_path / "case" / "0" / "T").read_text()


def test_a_case_that_does_not_fit_its_study_is_refused(quay):
    faults = {
        "not in the sections table": {"cfd_cases": CASES.replace("hose", "hoses")},
        "has a hole of 51": {"cfd_cases": CASES.replace("50", "51")},
        "holds gas": {"sections": SECTIONS.replace("liquid,1,112", "gas,1,288")},
        "needs the height": {"structures": STRUCTURES.replace(",0,2", ",0,")},
        "is in a room": {
            "sections": SECTIONS.replace("y_m", "y_m,room").replace("200", "200,tcs"),
            "rooms": "room,volume_m3,air_changes_per_hour\ntcs,100,30\n",
        },
    }
    with pytest.raises(InputError) as refusal:
        compute(*(quay(cause, **change) for cause, change in faults.items()))
    assert {one.owner for one in refusal.value.problems if one.owner in one.cause} == faults.keys()


def test_so_is_one_that_cannot_be_simulated(quay):
    faults = {
        "with the isolation": {"cfd_cases": CASES.replace("deg", "deg,isolation").replace("270", "270,coupling")},
        "inside a structure": {"structures": STRUCTURES.replace("hull", "building")},
        "leak lies inside": {
            "structures": STRUCTURES + 'hut,building,"POLYGON ((498 198, 502 198, 500 203, 498 198))",2,6\n'
        },
        "the limit is 500": {"toml": "cfd.refinement = 10"},
    }
    batch = compute(*(quay(cause, **change) for cause, change in faults.items())).batch
    for case, cause in batch.cases["case", "study"].rows():
        with pytest.raises(InputError) as refusal:
            Calculation(STEPS, batch.only([case])).table("cfd_description")
        assert cause in refusal.value.problems[0].cause


def test_a_case_is_solved_once_for_each_solver_whatever_the_study_or_its_draws(fake, quay, tmp_path, monkeypatch):
    found = solve(tmp_path, quay("drawn", DRAWS))
    assert found.table("cfd_cloud")["case"].n_unique() == 3 and "Every draw" in said(found, "drawn")
    assert len(fake.runs) == 1
    monkeypatch.setenv("FAKE_VERSION", "newer")
    (again := Calculation(STEPS, found.batch)).run(cfd_run, jobs=Jobs(tmp_path))
    assert again.table("cfd_run")["solver"].item() == "OpenFOAM newer" and len(fake.runs) == 2
    with pytest.raises(CfdError, match="only `lngrisk run`"):
        Calculation(STEPS, found.batch).table("consequence")
    solve(tmp_path, quay("rarer", leaks=LEAKS.replace("1e-3", "1e-4")))
    fake.program.unlink()
    Calculation(STEPS, found.batch).run(cfd_run, jobs=Jobs(tmp_path))
    assert len(fake.runs) == 2
    with pytest.raises(CfdError, match="apt-get install"):
        Calculation(STEPS, found.batch).run(cfd_run, jobs=Jobs(tmp_path / "another store"))


def test_stored_results_serve_without_the_solver(fake, quay, store, tmp_path, monkeypatch):
    monkeypatch.setenv("FAKE_LENGTH_M", "200")
    (quay() / "inventory.csv").write_text("section,equipment,size_mm,quantity\nhose,flange,100,1\n")
    cli("run", quay())
    assert not any(b"secret" in path.read_bytes() for path in store.glob("cfd/**/*") if path.is_file())
    assert len(list(store.glob("cfd/*/case.foam"))) == 1
    # Each of the two changes alone would need a run that was never made.
    changed = {"structures": STRUCTURES.replace(",0,2", ",0,3"), "leaks": LEAKS.replace("1e-3,3", "2e-3,4")}
    cli("run", quay(**changed))
    fake.program.unlink()
    (mixed,) = (
        one
        for one in cli("diff", "quay", "--format", "json").json["results"]
        if one["metric"] == "accident_frequency_per_year"
    )
    assert [item["item"] for cause in mixed["causes"] for item in cause["items"]] == ["leaks; structures"]
    shutil.rmtree(store / "cfd")
    for name in ("quay.html", "quay.geojson"):
        cli("report", "quay", "--out", tmp_path / name)
    page = (tmp_path / "quay.html").read_text(encoding="utf-8")
    assert "By CFD" in page and "sandia-lng" in page and "does not fit" not in page  # other leak sources are compared
    kinds = {one["properties"]["kind"] for one in json.loads((tmp_path / "quay.geojson").read_bytes())["features"]}
    assert {"cfd_cloud", "built_in_cloud", "risk_contour"} <= kinds
    cli("export", "quay", "--out", tmp_path / "quay.zip")
    assert cli("replay", tmp_path / "quay.zip", "--store", tmp_path / "other", "--format", "json").json["identical"]
    assert lngrisk.sql("SELECT solver FROM cfd_run") == [{"solver": "OpenFOAM fake"}] and len(fake.runs) == 2


def wait_until(condition):
    end = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


def test_cases_run_side_by_side_and_ctrl_c_leaves_nothing(fake, quay, store, monkeypatch):
    monkeypatch.setenv("FAKE_MODE", "hang")
    monkeypatch.setenv("POLARS_MAX_THREADS", "2")
    folder = quay(cfd_cases=CASES + "hose,50,3,0\nhose,50,3,90\n")
    heeds = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([*COMMAND, "run", folder], stderr=subprocess.PIPE, text=True, preexec_fn=heeds) as run:
        try:
            wait_until(lambda: len(fake.alive) == 2)
        finally:
            run.send_signal(signal.SIGINT)
        assert "Interrupted" in run.communicate(timeout=20)[1]
    assert len(fake.runs) == 2 and fake.alive == fake.cases == [] == [*store.glob("cfd/*"), *store.glob("record/0*")]


def test_a_dask_worker_solves_a_case_and_stops_one_that_is_no_longer_wanted(fake, quay, tmp_path):
    with local_cluster(1, tmp_path) as workers:
        with closing(Cluster(workers.scheduler_address)) as cluster:
            calculation = compute(quay())
            calculation.run(cfd_run, jobs=Jobs(tmp_path, cluster.spread))
            assert calculation.table("cfd_run")["gas_balance"].item() == pytest.approx(1, abs=1e-3)
            fake.program.write_text(fake.program.read_text().replace("exec", "FAKE_MODE=hang exec"))

            def interrupt(doing):
                wait_until(lambda: fake.alive)
                raise KeyboardInterrupt

            with pytest.raises(KeyboardInterrupt):
                next(cluster.spread([partial(packed_run, Case(3.0, 8.0, 30.0, 3.0, 288.0, 0.001), "")], interrupt))
        wait_until(lambda: not (fake.alive or fake.cases))


def test_the_example_needs_five_runs_at_the_papers_rates():
    assert "hongri-166-cfd" not in example_folders()
    rows = compute(example_folders(cfd=True)["hongri-166-cfd"]).table("cfd_description").filter(pl.col("simulated"))
    rates = sorted(Case.from_json(text).rate_kg_s for text in rows["description"].unique())
    assert rates == [0.00836, 0.0335, 0.209, 0.836, 3.35]  # Fu et al. (2016), Table 5
