"""`lngrisk validate`, on made-up trials whose "measurements" are the answers of `calc` over chosen ratios."""

import csv
import io
import json
import os
import shutil

import pytest

from tests.support import cli

AIR = "--air-k 300 --humidity 0.4"


def calc(key, line):
    return cli("calc", *line.split(), "--format", "json").json[key]


@pytest.fixture(scope="module")
def made_up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trials")
    spill = "--rate-kg-s 50 --pool-diameter-m 20 --duration-s 100 --wind-m-s 4 --obukhov-m -30 --roughness-m 0.001"
    reach = calc("lfl_distance_m", f"dispersion {spill} {AIR}")
    pool = 1e3 * calc("flux_kw_m2", f"pool-fire --diameter-m 20 --wind-m-s 3 --distance-m 90 --angle-deg 60 {AIR}")
    jet = 1e3 * calc("flux_kw_m2", "jet-fire --rate-kg-s 5 --x-m 12 --y-m 25")
    length = calc("flame_length_m", "jet-fire --rate-kg-s 5")
    leak = "--pressure-barg 8.98675 --hole-mm 10 --cd 0.7"
    gas = calc("release_rate_kg_s", f"release --phase gas --temperature-k 250 {leak}")
    liquid = calc("release_rate_kg_s", f"release --phase liquid --temperature-k 115 {leak}")
    air = "air_temperature_K,relative_humidity_frac"
    tables = {
        "dispersion_trials": [
            "trial,spill_rate_kg_s,assumed_pool_diameter_m,duration_s,wind_10m_m_s,obukhov_length_m,roughness_m,"
            f"{air},distance_to_5pct_m",
            *(
                f"{name},50,20,100,4,-30,0.001,300,0.4,{m}"
                for name, m in (("a", reach / 1.8), ("b", reach / 0.8), ("c", ""))
            ),
        ],
        "pool_fire_cases": [f"case,fire_diameter_m,wind_m_s,{air},flame_length_m", "p,20,3,300,0.4,"],
        "pool_fire_flux": [
            "case,angle_off_downwind_deg,distance_from_centre_m,flux_W_m2",
            *(f"p,60,90,{pool / ratio}" for ratio in [1] * 9 + [2.5]),
        ],
        "jet_fire_cases": [f"case,hole_diameter_m,mass_flow_kg_s,flame_length_m,{air}", f"j,0.1,5,{length / 1.1},,"],
        "jet_fire_flux": ["case,x_along_jet_m,y_lateral_m,z_above_nozzle_m,flux_W_m2", f"j,12,-24,-7,{jet / 1.2}"],
        "peer_mass_flow": [
            "phase,pressure_bar_abs,temperature_k,hole_mm,cd,mass_flow_kg_s",
            f"gas,10,250,10,0.7,{gas / 1.04}",
            f"liquid,10,115,10,0.7,{liquid / 0.97}",
        ],
        # A long defect half way through: 0.5 x 2 x 1.1 x 200 x 10 / 1000 x 0.5 = 1.1 MPa, or 159.54 psi.
        "b31g_examples": [
            "case,outside_diameter_m,wall_m,smys_Pa,design_factor,defect_depth_m,defect_length_m,safe_pressure_psi",
            "x,1,0.01,200000000,0.5,0.005,1,159",
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


@pytest.fixture
def edited(made_up, tmp_path):
    def edit(name, old, new):
        folder = shutil.copytree(made_up, tmp_path / "trials")
        text = (folder / name).read_text(encoding="utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")
        return folder

    return edit


def test_the_scores_are_those_of_calc(made_up):
    printed = cli("validate", made_up, "--format", "json")
    scores = {
        (s["quantity"], s["figure"]): s["value"] for s in printed.json["scores"] if s["model"] in ("default", "b31g")
    }
    expected = {
        ("Distance to the LFL", "geometric mean"): 1.2,
        ("Distance to the LFL", "lowest"): 0.8,
        ("Distance to the LFL", "case a"): 1.8,
        ("Pool fire flux", "geometric mean"): 2.5**0.1,
        ("Pool fire flux", "share within a factor of 2"): 0.9,
        ("Jet fire flux", "geometric mean"): 1.2,
        ("Jet flame length", "highest"): 1.1,
        ("Release rate", "highest"): 1.04,
        ("Release rate", "case liquid at 10 bar"): 0.97,
        ("B31G safe pressure", "largest error in psi"): 1.1e6 / 6894.757293 - 159,
    }
    assert {key: scores[key] for key in expected} == pytest.approx(expected)
    assert printed.json["met"]
    assert "not scored, for c" in printed.err and "take 288.15" in printed.err


def test_the_table_shows_the_baselines_and_the_plot_is_written(made_up, tmp_path):
    printed = cli("validate", made_up, "--plot", tmp_path / "parity.svg")
    assert all(words in printed.out for words in ("0.9 to 1.4", "Gaussian", "Britter-McQuaid", "cylinder", "Cook"))
    assert "Distance to the LFL" in (tmp_path / "parity.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("series", "name", "old", "new"),
    [
        ("dispersion", "dispersion_trials.csv", "a,50,", "a,100,"),
        ("pool-fire", "pool_fire_cases.csv", "p,20,", "p,30,"),
        ("jet-fire", "jet_fire_cases.csv", ",5,", ",10,"),
        ("release", "peer_mass_flow.csv", "250,10,0.7", "250,10,0.71"),
        ("corrosion", "b31g_examples.csv", ",159", ",158"),
    ],
)
def test_a_missed_bound_exits_with_1(edited, series, name, old, new):
    folder = edited(name, old, new)
    printed = cli("validate", folder, "--only", series, "--format", "csv", expect=1)
    assert "False" in {row["met"] for row in csv.DictReader(io.StringIO(printed.out))} and "Missed: " in printed.err
    assert not json.loads(cli("validate", folder, "--only", series, "--format", "json", expect=1).out)["met"]
    assert " NO" in cli("validate", folder, "--only", series, expect=1).out


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("dispersion_trials.csv", "300,0.4", "300,40", 'row 2, column "relative_humidity_frac": 40 is too large.'),
        ("dispersion_trials.csv", "300,0.4", "300,", "The value is missing."),
        ("dispersion_trials.csv", "-30", "0", "within 1 m of 0"),
        ("pool_fire_flux.csv", "p,60", "q,60", '"q" is not in the table of cases.'),
        ("jet_fire_flux.csv", "flux_W_m2", "reading", "flux_w_m2"),
        ("jet_fire_cases.csv", "flame_length_m", "remark", "No row has a flame_length_m."),
    ],
)
def test_bad_trials_are_refused(edited, name, old, new, message):
    printed = cli("validate", edited(name, old, new), expect=2)
    assert message in printed.err and name in printed.err and not printed.out


def test_a_missing_series_or_folder_is_refused(made_up, tmp_path):
    assert cli("validate", tmp_path, expect=2).err.count("There is no such file.") == 5
    assert "no such folder" in cli("validate", tmp_path / "absent", expect=2).err
    assert ".png" in cli("validate", made_up, "--plot", tmp_path / "plot.doc", expect=2).err


@pytest.mark.skipif(not os.environ.get("LNGRISK_TRIALS"), reason="LNGRISK_TRIALS does not name a folder of trials")
def test_the_default_models_meet_the_field_trials():
    assert cli("validate", os.environ["LNGRISK_TRIALS"], "--format", "json").json["met"]


def test_arcs_are_scored_at_the_height_of_the_sensors(made_up, tmp_path):
    """Where `calc` has 5% and 2.5% at 1 m, the "measurements" are 2.8 times and 0.75 times that."""
    spill = "--rate-kg-s 50 --pool-diameter-m 20 --duration-s 100 --wind-m-s 4 --obukhov-m -30 --roughness-m 0.001"
    near, far = (calc(f"{name}_distance_m", f"dispersion {spill} {AIR} --height-m 1") for name in ("lfl", "half_lfl"))
    assert near < calc("lfl_distance_m", f"dispersion {spill} {AIR}")
    folder = shutil.copytree(made_up, tmp_path / "trials")
    (folder / "dispersion_arcs.csv").write_text(
        f"trial,distance_m,arc_max_volume_frac\na,{near},0.14\nc,{far},0.01875\n"
    )
    scores = cli("validate", folder, "--only", "dispersion", "--format", "json").json["scores"]
    arcs = {row["figure"]: row["value"] for row in scores if "arc" in row["quantity"]}
    assert [arcs[name] for name in ("MG", "MRB", "FAC2")] == pytest.approx([2.1**0.5, (18 / 19 - 2 / 7) / 2, 0.5])
    assert {row["model"] for row in scores if row["figure"] == "VG"} == {"default", "Phast 8.4", "SLAB"}
    met = {row["figure"]: row["met"] for row in scores if "arc" in row["quantity"] and row["met"] is not None}
    assert met == dict.fromkeys(("MG", "VG", "MRB", "MRSE", "FAC2"), True)
    refused = cli("calc", "dispersion", "--rate-kg-s", 5, "--model", "gaussian", "--height-m", 1, expect=2)
    assert "--height-m" in refused.err
