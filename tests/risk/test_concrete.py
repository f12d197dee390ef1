"""A spill on concrete, against a value worked by hand, and with a source that has no concrete."""

import numpy as np
import pytest

from lngrisk import shipped_table
from lngrisk.physics.pool import conduction_pool
from tests.risk.support import Results, one_leak, refusal, variant
from tests.support import write_study

OLD_SOURCE = 'sources.spill_surface = "spill-surfaces@2026"\n'


def spill(folder, surface, toml=""):
    """2 kg/s for 600 s, with the ideal release, so that nothing flashes."""
    columns, values = ",surface,isolation_time_s,inventory_kg", f",{surface},600,0"
    return write_study(folder, **one_leak("weather.air_k = 288.15\n" + toml, columns=columns, values=values))


def test_a_pool_on_concrete_boils_on_conducted_heat_whatever_the_boiling_model(tmp_path):
    """Ground that has been wet for t seconds boils off s / sqrt(t), where s = dT sqrt(k rho c / pi) / L.

    For concrete, s = 176.48 * sqrt(2.5 * 2400 * 1000 / pi) / 510,828 = 0.4774. By Abel's equation, a feed m covers
    2 m sqrt(t) / (pi s) = 65.3 m2 after 600 s, which is 9.12 m across. Film boiling would give about 7 m.
    """
    toml = 'models.boiling = "klimenko"\n' + variant("conducted", '"models.boiling" = "carslaw-jaeger"')
    results = Results(spill(tmp_path / "quay", "concrete", toml))
    for name in ("base", "conducted"):
        pool = results.one("consequence", "quay", name, isolation="late")
        assert pool["pool_diameter_m"] == pytest.approx(9.12, rel=0.01)
        assert pool["vapour_rate_kg_s"] == pytest.approx(2)


def test_a_source_without_concrete_serves_every_other_surface(tmp_path):
    results = Results(spill(tmp_path / "old", "deck", OLD_SOURCE), spill(tmp_path / "new", "deck"))
    old, new = (results.one("consequence", name, isolation="late") for name in ("old", "new"))
    assert old["pool_diameter_m"] == new["pool_diameter_m"] > 0


def test_concrete_with_such_a_source_is_refused_at_its_row(tmp_path):
    (problem,) = refusal(spill(tmp_path / "quay", "concrete", OLD_SOURCE)).problems
    assert 'sections.csv, row 2, column "surface": The source spill-surfaces@2026 has no properties' in str(problem)
    assert 'sources.spill_surface = "spill-surfaces"' in problem.remedy


def test_a_python_caller_is_told_which_row_is_missing():
    tables = {"spill_surface": {name: column[:2] for name, column in shipped_table("spill_surface").items()}}
    with pytest.raises(ValueError, match='no row for "concrete"'):
        conduction_pool(*np.array([[2.0], [600.0], [288.0], [np.inf]]), "concrete", tables)
