"""`lngrisk validate` on made-up peers, whose figures are those of `calc` over chosen ratios."""

import pytest

from tests.support import cli

HEADER = (
    "case,kind,rate_kg_s,duration_s,source_diameter_m,velocity_m_s,liquid_fraction,source_k,height_m,wind_m_s,stability,"
    "roughness_m,humidity,air_k,peer,lfl_distance_m,width_m,top_m,time_s"
)
FIGURES = ("lfl_distance_m", "cloud_width_m", "cloud_top_m", "cloud_time_s")


def validated(folder, first, second, expect):
    """Each of two peers gives our four figures times its factors."""
    ours = cli("calc", "dispersion", "--rate-kg-s", 8, "--pool-diameter-m", 7.8, "--format", "json").json
    rows = [
        f"spill,pool,8,600,7.8,0,0,111.667,0,5,D,0.0002,0.7,288.15,{peer},"
        + ",".join(str(ours[name] * factor) for name, factor in zip(FIGURES, factors, strict=True))
        for peer, factors in (("one", first), ("other", second))
    ]
    (folder / "peer_clouds.csv").write_text("\n".join([HEADER, *rows]))
    return cli("validate", folder, "--only", "peers", "--plot", folder / "peers.png", "--format", "json", expect=expect)


def test_the_mean_is_over_both_peers_and_a_miss_of_an_unproven_bound_is_only_named(tmp_path):
    found = validated(tmp_path, (0.25, 1, 0.2, 1), (1, 1, 0.5, 1), expect=0).json
    means = [row["value"] for row in found["scores"] if row["figure"] == "geometric mean"]
    assert means == pytest.approx([2, 1, 10**0.5, 1], rel=1e-3)
    (miss,) = found["notes"]
    assert miss.startswith("Peers: height of a pool's cloud: spill is") and (tmp_path / "peers.png").exists()


@pytest.mark.parametrize("factor", [1 / 1.55, 1 / 0.88])
def test_a_reach_outside_its_bounds_fails(tmp_path, factor):
    printed = validated(tmp_path, (factor, 1, 1, 1), (factor, 1, 1, 1), expect=1)
    assert "Missed: Peers: reach of a pool's cloud" in printed.err


def test_peers_that_are_asked_for_must_be_there(tmp_path):
    assert "peer_clouds.csv" in cli("validate", tmp_path, "--only", "peers", expect=2).err
