"""`lngrisk calc`, from the command line."""

import csv
import io
import math

import openpyxl
import pytest

from lngrisk.intake.calc_options import option_column
from tests.support import cli, command, compute, write_study

LIQUID = "release --phase liquid --pressure-barg 3 --temperature-k 112 --hole-mm 50"
GAS_CLOUD = "dispersion --rate-kg-s 2 --phase gas --pressure-barg 10 --temperature-k 280"
PIPE = "corrosion --diameter-mm 1000 --wall-mm 10 --depth-mm 5 --length-mm 1000 --yield-mpa 231.05"
HEADER = "node,kind,k,inputs,probability\n"
VOTE = HEADER + "Top,atleast,2,A;B;C,\nA,basic,,,0.2\nB,basic,,,0.2\nC,basic,,,0.2\n"


def calc(line, *more):
    return cli("calc", *line.split(), *more, "--format", "json").json


@pytest.fixture
def tree(tmp_path):
    def write(text):
        (tmp_path / "tree.csv").write_text(text, encoding="utf-8")
        return tmp_path / "tree.csv"

    return write


@pytest.mark.parametrize(
    ("line", "key", "expected", "tolerance"),
    [
        # Jeong et al. (2017), Table 4.
        (f"{LIQUID} --preset jeong-2017", "release_rate_kg_s", 19.1, 0.005),
        # Bernoulli's equation.
        (f"{LIQUID} --model ideal --cd 1 --density-kg-m3 500", "release_rate_kg_s", math.pi / 1600 * 3e8**0.5, 1e-9),
        # HyRAM+ 6.1.
        (
            "release --phase gas --pressure-barg 298.987 --temperature-k 318 --hole-mm 10 --cd 0.62",
            "release_rate_kg_s",
            2.949,
            0.01,
        ),
        # A steady run of degadisx 0.1.4, which lets a cloud turn buoyant, as this preset does.
        (
            "dispersion --rate-kg-s 50 --pool-diameter-m 20 --duration-s 86400 --preset fu-2016",
            "lfl_distance_m",
            280.1,
            0.06,
        ),
        # Thomas's equation, with air of 1.225 kg/m3.
        ("pool-fire --diameter-m 35", "flame_length_m", 42 * 35 * (0.14 / 1.225 / (9.807 * 35) ** 0.5) ** 0.61, 1e-3),
        # Cook's equation.
        ("jet-fire --rate-kg-s 5 --model cook", "flame_length_m", 0.00326 * 250e6**0.478, 1e-9),
        # z = 100, so M = 6.5: 2 x 300 x 10 / 1000 x 0.5 / (1 - 0.5 / 6.5).
        (f"{PIPE} --model hidalgo", "failure_pressure_mpa", 3.25, 1e-9),
        (f"{PIPE} --model hidalgo --design-factor 0.4", "safe_pressure_mpa", 1.3, 1e-9),
        # ASME B31G-1991, appendix A, example 4: 453 psi.
        (
            "corrosion --model b31g --diameter-mm 609.6 --wall-mm 10.9728 --depth-mm 7.62 --length-mm 762 "
            "--yield-mpa 358.527",
            "safe_pressure_mpa",
            453 * 6894.757e-6,
            1.5 / 453,
        ),
    ],
)
def test_published_and_analytic_values(line, key, expected, tolerance):
    assert calc(line)[key] == pytest.approx(expected, rel=tolerance)


def test_gaussian_distance_solves_briggs_equations():
    x = calc("dispersion --rate-kg-s 20 --wind-m-s 4 --stability d --model gaussian")["lfl_distance_m"]
    across, up = 0.08 * x / (1 + 1e-4 * x) ** 0.5, 0.06 * x / (1 + 1.5e-3 * x) ** 0.5
    assert 20 / (math.pi * 4 * across * up) == pytest.approx(0.0328)


@pytest.mark.parametrize("preset", ["default", "jeong-2017"])
def test_calc_and_a_study_agree(tmp_path, preset):
    sections = (
        "section,phase,pressure_barg,temperature_k,bore_mm,hours_per_year\na,liquid,3,111,50,9\nb,gas,9,250,50,9\n"
    )
    leaks = "section,hole_mm,frequency_per_year\na,50,1e-3\nb,50,1e-3\n"
    # Blocked liquid that keeps none of its speed and falls no distance all lands, and so makes the pool of `calc`.
    toml = (
        'models.spill = "pool"'
        if preset != "default"
        else "models.least_fall_m = 1e-9\nmodels.impinged_momentum = 1e-9"
    )
    study = write_study(tmp_path / "s", toml, preset=preset, sections=sections, leaks=leaks, inventory=None)
    liquid, gas = compute(study).result("consequence").filter(isolation="late").sort("section").to_dicts()
    liquid |= {name.removeprefix("impinged_"): value for name, value in liquid.items() if value is not None}
    spill, jet = "--phase liquid --pressure-barg 3 --temperature-k 111", "--phase gas --pressure-barg 9"
    jet += " --temperature-k 250"
    reach = [f"distance_to_{share}pct_fatality_m" for share in (100, 50, 10)]
    cloud = ["lfl_distance_m", "half_lfl_distance_m", "cloud_width_m"]
    mass = liquid["release_rate_kg_s"] * liquid["duration_s"]
    vapour = f"--rate-kg-s {liquid['vapour_rate_kg_s']} --duration-s {mass / liquid['vapour_rate_kg_s']}"
    rate = f"--rate-kg-s {gas['release_rate_kg_s']}"
    for line, keys, expected in (
        (f"release {spill} --hole-mm 50", ["release_rate_kg_s"], [liquid["release_rate_kg_s"]]),
        (f"release {jet} --hole-mm 50", ["release_rate_kg_s"], [gas["release_rate_kg_s"]]),
        (f"dispersion {vapour}", ["pool_diameter_m", *cloud], [liquid[key] for key in ("pool_diameter_m", *cloud)]),
        (f"dispersion {rate} {jet}", cloud, [gas[key] for key in cloud]),
        (f"pool-fire --diameter-m {liquid['fire_diameter_m']}", reach, liquid["pool_fire_m"][-3:]),
        (f"jet-fire {rate} --hole-mm 50 --temperature-k 250", reach, gas["jet_fire_m"][-3:]),
    ):
        found = calc(line, "--preset", preset)
        assert [found[key] for key in keys] == pytest.approx(expected, rel=1e-5 if preset == "default" else 1e-9), line


@pytest.mark.parametrize(
    ("line", "along"), [("pool-fire --diameter-m 20", "distance"), ("jet-fire --rate-kg-s 5", "x")]
)
def test_the_flux_at_the_distance_to_a_level_is_that_level(line, along):
    distance = calc(line, "--level-kw-m2", 3)["distance_to_level_m"]
    assert calc(line, f"--{along}-m", distance)["flux_kw_m2"] == pytest.approx(3, rel=0.005)


def test_a_pool_fire_is_hottest_downwind_and_a_jet_is_the_same_on_both_sides():
    down, left, right, up = (
        calc(f"pool-fire --diameter-m 20 --distance-m 60 --angle-deg {angle}")["flux_kw_m2"]
        for angle in (0, 90, -90, 180)
    )
    assert down > left > up and left == pytest.approx(right)
    assert len({calc(f"jet-fire --rate-kg-s 5 --x-m 10 --y-m {y}")["flux_kw_m2"] for y in (-15, 15)}) == 1


def test_a_jet_of_liquid_takes_its_speed_and_a_cold_jet_without_one_gets_a_caution():
    """Chamberlain's flame is longer for a slower jet."""
    cold = "calc jet-fire --rate-kg-s 5 --hole-mm 25 --temperature-k 112 --format json"
    gas, spray = cli(*cold.split()), cli(*cold.split(), "--spray-speed-m-s", 38)
    assert spray.json["flame_length_m"] > 1.3 * gas.json["flame_length_m"]
    assert "--spray-speed-m-s" in gas.out + gas.err and "--spray-speed-m-s" not in spray.out + spray.err


@pytest.mark.parametrize(("length", "stability"), [("inf", "D"), (25.98 * 0.0002**0.171, "F")])
def test_the_obukhov_length_stands_for_the_class(length, stability):
    """The lengths are those that DEGADIS takes for the classes over water."""
    found = calc(f"dispersion --rate-kg-s 20 --obukhov-m {length}")
    by_class = calc(f"dispersion --rate-kg-s 20 --stability {stability}")
    assert (found["stability"], found["lfl_distance_m"]) == (stability, pytest.approx(by_class["lfl_distance_m"]))


@pytest.mark.parametrize(
    ("line", "key"),
    [
        (LIQUID, "release_rate_kg_s"),
        ("dispersion --rate-kg-s 20", "lfl_distance_m"),
        (GAS_CLOUD, "lfl_distance_m"),
        ("pool-fire --diameter-m 10 --distance-m 50 --wind-m-s 0", "flux_kw_m2"),
        ("jet-fire --rate-kg-s 5 --y-m 20 --hole-mm 30 --temperature-k 280", "flux_kw_m2"),
        (PIPE, "failure_pressure_mpa"),
    ],
)
def test_every_model_is_in_the_help_and_gives_its_own_answer(line, key):
    kind = line.split()[0]
    choices = option_column(kind, "model", "gas" if line == GAS_CLOUD else None).choices
    assert len({calc(line, "--model", model)[key] for model in choices}) == len(choices)
    text = "".join(cli("calc", kind, "--help").out.split())
    assert all(model in text for model in choices)


def test_units_are_read_as_in_a_study():
    assert calc(LIQUID, "--pressure-barg", "300 kPa g", "--hole-mm", "5 cm") == calc(LIQUID)
    assert calc("pool-fire --diameter-m 9 --humidity 30%")["humidity"] == pytest.approx(0.3)


def test_the_formats_hold_the_same_figures_and_warn_on_standard_error():
    line = "jet-fire --rate-kg-s 20 --x-m 10 --y-m 30"
    found, table, text = calc(line), cli("calc", *line.split()), cli("calc", *line.split(), "--format", "csv")
    (row,), (warning,) = csv.DictReader(io.StringIO(text.out)), found["warnings"]
    assert list(row) == list(found) and float(row["flux_kw_m2"]) == found["flux_kw_m2"]
    assert table.out.split()[:2] == ["flux_kw_m2", f"{found['flux_kw_m2']:.4g}"]
    assert "up to 10 kg/s" in warning and warning == row["warnings"] and warning in table.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{LIQUID} --temperature-k 150", "warmer than methane can be"),
        ("dispersion --rate-kg-s 5 --wind-m-s 0.6", "below 1 m/s"),
        ("pool-fire --diameter-m 100", "largest LNG fire"),
        (f"{PIPE} --depth-mm 9", "80% of the wall"),
    ],
)
def test_a_value_outside_the_models_range_is_answered_with_a_warning(line, words):
    assert words in " ".join(calc(line)["warnings"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{LIQUID} --hole-mm -5", "--hole-mm: -5 mm is too small. Give more than 0 mm."),
        (f"{LIQUID} --pressure-barg nan", "--pressure-barg: nan is not finite."),
        (f"{LIQUID} --pressure-barg high", "--pressure-barg: "),
        (f"{LIQUID} --cd 61", "--cd: 61 is too large."),
        (f"{LIQUID} --temperature-k 200", "critical point is 190.564 K. Correct the temperature, or give --phase gas."),
        (f"{LIQUID} --phase solid", '--phase: "solid" is not known here.'),
        (f"{LIQUID} --density-kg-m3 450", "--density-kg-m3: It is used only"),
        (f"{LIQUID} --preset jeong", 'Did you mean "jeong-2017"?'),
        ("release --phase gas", "--pressure-barg"),
        ("dispersion --rate-kg-s inf", "--rate-kg-s: inf is not finite."),
        ("dispersion --rate-kg-s 5 --humidity 70", "--humidity: 70 is too large. Give a fraction, such as 0.7"),
        ("dispersion --rate-kg-s 5 --air-k 15", "--air-k: 15 K is too small."),
        ("dispersion --rate-kg-s 5 --wind-m-s 0", "--wind-m-s: 0 m/s is too small."),
        ("dispersion --rate-kg-s 5 --model gauss", 'Did you mean "gaussian"?'),
        ("dispersion --rate-kg-s 5 --stability G", "Use one of: A, B, C, D, E, F."),
        ("dispersion --rate-kg-s 5 --stability F --obukhov-m 20", "Give one of the two."),
        ("dispersion --rate-kg-s 5 --obukhov-m 0", "inf for neutral air"),
        ("dispersion --rate-kg-s 5 --sigma briggs-urban", "Add --model gaussian"),
        ("dispersion --rate-kg-s 5 --pressure-barg 3", "Add --phase gas"),
        ("dispersion --rate-kg-s 5 --phase gas", "--temperature-k: A leak of gas needs it."),
        (f"{GAS_CLOUD} --pool-diameter-m 3", "Gas makes no pool."),
        ("pool-fire --diameter-m 10 --distance-m -1", "--distance-m: -1 m is too small."),
        ("pool-fire --diameter-m 10 --angle-deg 90", "Add --distance-m."),
        ("jet-fire --rate-kg-s 0", "--rate-kg-s: 0 kg/s is too small."),
        ("jet-fire --rate-kg-s 1 --model mudan-croce", "--hole-mm: mudan-croce needs it."),
        (f"{PIPE} --depth-mm 11", "--depth-mm: The defect is through the wall"),
        (f"{PIPE} --wall-mm 500", "--wall-mm: The wall fills the pipe."),
        (f"{PIPE} --yield-mpa 241e6", "--yield-mpa: 241000000 MPa is too large."),
        ("fault-tree absent.csv", "absent.csv: There is no such file."),
    ],
)
def test_bad_values_are_refused(line, message):
    printed = cli("calc", *line.split(), expect=2)
    assert message in printed.err and not printed.out


def test_every_bad_value_is_listed_at_once():
    printed = cli("calc", "pool-fire", "--diameter-m", -1, "--humidity", 70, "--model", "x", expect=2)
    assert [line.split(":")[0] for line in printed.err.splitlines()] == ["--diameter-m", "--humidity", "--model"]


def test_two_of_three(tree):
    """P = 3 p^2 - 2 p^3, and its slope in one event is 2 p (1 - p)."""
    found = command("calc", "fault-tree", tree(VOTE), "--cut-sets", 2, "--format", "json").json
    assert (found["probability"], found["top"], found["cut_set_count"]) == (pytest.approx(0.104), "top", 3)
    assert [len(cut["events"]) for cut in found["cut_sets"]] == [2, 2]
    assert [row["birnbaum"] for row in found["importance"]] == pytest.approx([0.32] * 3)


def test_a_repeated_event_counts_once(tree):
    """(a or b) and (a or c) is a or (b and c)."""
    path = tree(HEADER + "b,basic,,,0.2\nl,or,,a; b,\nt,and,,l;r,\nr,or,,a;c,\na,basic,,,0.1\nc,basic,,,0.3\n")
    found = calc("fault-tree", path)
    assert found["probability"] == pytest.approx(0.1 + 0.9 * 0.06)
    assert [cut["events"] for cut in found["cut_sets"]] == [["a"], ["b", "c"]]
    assert found["importance"][0]["event"] == "a"
    assert all(words in cli("calc", "fault-tree", path).out for words in ("0.154", "b;c", "fussell_vesely"))
    assert cli("calc", "fault-tree", path, "--format", "csv").out.startswith("probability,top,cut_set_count\n0.154")
    assert cli("calc", "fault-tree", path, "--format", "csv", "--rows", "cut-sets").out.split()[1] == "a,0.1"


def test_a_tree_is_read_from_a_workbook_and_with_decimal_commas(tree, tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(VOTE)):
        book.active.append(row)
    book.save(tmp_path / "tree.xlsx")
    commas = 'node;kind;k;inputs;probability\nt;atleast;2;"a;b;c";\n' + "".join(f"{n};basic;;;0,2\n" for n in "abc")
    for path in (tmp_path / "tree.xlsx", tree(commas)):
        assert calc("fault-tree", path)["probability"] == pytest.approx(0.104)


def test_a_gate_with_many_inputs_is_not_taken_for_a_table_split_by_semicolons(tree):
    events = [f"e{index}" for index in range(200)]
    path = tree(f"{HEADER}t,or,,{';'.join(events)},\n" + "".join(f"{event},basic,,,0.001\n" for event in events))
    assert calc("fault-tree", path)["probability"] == pytest.approx(1 - 0.999**200)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("t,or,,g;a,\ng,and,,h;a,\nh,or,,g,\na,basic,,,0.1\n", "cycle: g -> h -> g"),
        ("t,or,,pump;pmup,\npump,basic,,,0.1\n", 'row 2, column "inputs": The input "pmup" of "t" is missing'),
        ("t,or,,a,\na,basic,,,1.5\n", 'row 3, column "probability": 1.5 is too large.'),
        ("t,or,,a,\na,basic,,,\n", 'The basic event "a" has no probability.'),
        ("t,or,,a,0.1\na,basic,,,0.1\n", "has a probability of its own"),
        ("t,nand,,a,\na,basic,,,0.1\n", '"nand" is not known here.'),
        ("t,atleast,2,a,\na,basic,,,0.1\n", "asks for 2 of 1"),
        ("a,basic,,,0.1\nb,basic,,,0.1\n", "2 tops"),
        ("t,or,,a,\na,basic,,,0.1\nA,basic,,,0.2\n", "An earlier row has the same node"),
        ("", "no rows"),
    ],
)
def test_a_bad_tree_is_refused(tree, rows, message):
    printed = cli("calc", "fault-tree", tree(HEADER + rows), expect=2)
    assert message in printed.err and "tree.csv" in printed.err


def test_a_cloud_far_beyond_the_trials_is_flagged_and_a_store_is_ignored(store):
    assert "beyond 1 km" in cli("calc", "dispersion", "--rate-kg-s", 3000, "--store", store).err
    assert not store.exists()
