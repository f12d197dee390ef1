"""The dense-gas correlations of Britter and McQuaid (1988), for vapour at the boiling point of methane."""

import numpy as np

from lngrisk.physics._outline import stations
from lngrisk.physics.atmosphere import Air, air_density
from lngrisk.physics.dispersion import Cloud
from lngrisk.physics.fuel import fuel_of
from lngrisk.physics.properties import GRAVITY_M_S2, vapour_property
from lngrisk.physics.types import Caution, Columns, Flags, Floats, Tables


def _curve(table: Columns, rows: Flags, alpha: Floats) -> Floats:
    """One fitted curve. Its straight pieces miss each other by rounding, so they are joined half way."""
    order = np.flatnonzero(rows)[np.argsort(table["alpha_max"][rows])]
    ends, slope, intercept = (table[name][order] for name in ("alpha_max", "slope", "intercept"))
    beta = slope * ends + intercept
    beta[:-1] = (beta[:-1] + slope[1:] * ends[:-1] + intercept[1:]) / 2
    return np.asarray(np.interp(alpha, ends, beta) + slope[-1] * np.maximum(alpha - ends[-1], 0))


def _beta(table: Columns, release: str, alpha: Floats, concentration: Floats) -> Floats:
    """beta between the curves, linear in log concentration."""
    rows = table["release"] == release
    levels = np.unique(table["concentration_ratio"][rows])
    curves = np.array([_curve(table, rows & (table["concentration_ratio"] == level), alpha) for level in levels])
    below = np.clip(np.searchsorted(levels, concentration) - 1, 0, levels.size - 2)
    share = np.log(concentration / levels[below]) / np.log(levels[below + 1] / levels[below])
    each = np.arange(alpha.size)
    return np.asarray((1 - share) * curves[below, each] + share * curves[below + 1, each])


def britter_mcquaid_cloud(
    rate_kg_s: Floats, duration_s: Floats, lfl_fraction: Floats, air: Air, tables: Tables
) -> Cloud:
    """A steady plume, cut short by a puff of the whole release at distances x where u t / x is below 0.6.

    For cold gas the curves are read at c / (c + (1 - c) Ta / T0). The half-width is D + 8 lb + 2.5 (lb x^2)^(1/3),
    with D = sqrt(q / u) and lb = g0 q / u^3, but no more than the length. The mass is what the wind holds within x.
    """
    table, wind = tables["britter_mcquaid"], air.wind_m_s
    source_k = fuel_of(tables).boiling_point_k
    density = vapour_property("density_kg_m3", np.array(source_k), tables)
    gravity = GRAVITY_M_S2 * np.maximum(density / air_density(air) - 1, 1e-6)
    flow = rate_kg_s / density
    plume_scale, puff_scale = np.sqrt(flow / wind), np.cbrt(flow * np.minimum(duration_s, 1e30))
    plume_alpha = 0.2 * np.log10(gravity**2 * flow / wind**5)
    puff_alpha = 0.5 * np.log10(gravity * puff_scale / wind**2)

    def distances(fraction: Floats) -> tuple[Floats, Floats]:
        corrected = fraction / (fraction + (1 - fraction) * air.temperature_k / source_k)
        return (
            plume_scale * 10 ** _beta(table, "plume", plume_alpha, corrected),
            np.maximum(puff_scale * 10 ** _beta(table, "puff", puff_alpha, corrected), wind * duration_s / 0.6),
        )

    plume, puff = distances(lfl_fraction)
    reach = np.minimum(plume, puff)
    buoyancy_m = gravity * flow / wind**3
    outline = np.minimum(plume_scale + 8 * buoyancy_m + 2.5 * np.cbrt(buoyancy_m * stations(reach) ** 2), reach)
    beyond = np.where(plume < puff, plume_alpha, puff_alpha) > 1
    return Cloud(
        reach,
        np.minimum(*distances(lfl_fraction / 2)),
        2 * outline[-1],
        rate_kg_s * np.minimum(reach / wind, duration_s),
        [Caution("britter-mcquaid", "The release is too large for so light a wind: the curves were extended.", beyond)],
        outline.T,
    )
