"""Follows a run's snapshots: the greatest concentration in each cell, the flammable gas, and the balance."""

import shutil
from bisect import bisect_right
from pathlib import Path

import contourpy
import numpy as np
import shapely

from lngrisk.cfd.case import Case, Solution
from lngrisk.cfd.foam_files import read_values
from lngrisk.cfd.grid import plume_scale_m
from lngrisk.cfd.mesh import Mesh
from lngrisk.cfd.writing import LONGEST_S, rate_history, write_field
from lngrisk.physics.atmosphere import DRY_AIR_KG_KMOL
from lngrisk.physics.properties import ATMOSPHERE_PA, GAS_CONSTANT_J_KMOL_K
from lngrisk.physics.types import Floats

FEWEST_POOL_CELLS = 9
_STEADY = 1.02  # the most that a steady cloud has grown in the last third of its time
_FEWEST_SNAPSHOTS = 15  # before a cloud can count as steady


class Cloud:
    """Of the snapshots, only the one with the most flammable gas stays on the disk."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.case, self.mesh, self._lfl = case, mesh, case.gas.lfl_fraction
        self.peak = np.zeros(mesh.volumes.size)
        self.time_s = self.held_kg = self.left_kg = self.flammable_kg = self.flammable_m3 = 0.0
        self.finished = False
        self._leaving_kg_s = 0.0
        self._outlet = mesh.owner[mesh.faces_of("outlet")]
        self._history = rate_history(case, mesh)
        self._times: list[float] = []
        self._sizes: list[Floats] = []
        self._kept: Path | None = None

    @property
    def age_s(self) -> float:
        """Since the release began."""
        return max(self.time_s - self.mesh.grid.settling_s, 0.0)

    @property
    def released_kg(self) -> float:
        times = np.minimum(self._history[0], self.time_s)
        return float(np.trapezoid(np.interp(times, *self._history), times))

    @property
    def balance(self) -> float:
        """The gas that is in the domain or has left it, over what was released."""
        return (self.held_kg + self.left_kg) / self.released_kg if self.released_kg else 0.0

    def add(self, snapshot: Path) -> None:
        """Raises ValueError or OSError for one that makes no sense."""
        by_mass, kelvin = (read_values(snapshot / name, self.peak.size) for name in ("CH4", "T"))
        if not (np.isfinite(by_mass).all() and ((kelvin > 50) & (kelvin < 2 * self.case.air_k)).all()):
            raise ValueError("Its temperatures or concentrations are impossible.")
        molar_mass = self.case.gas.molar_mass_kg_kmol
        methane = by_mass / molar_mass
        fraction = methane / (methane + (1 - by_mass) / DRY_AIR_KG_KMOL)
        gas_kg = fraction * self.mesh.volumes * (molar_mass * ATMOSPHERE_PA / GAS_CONSTANT_J_KMOL_K) / kelvin
        outflow = np.maximum(read_values(snapshot / "phi", self._outlet.size, "outlet"), 0)
        leaving, now = float((outflow * by_mass[self._outlet]).sum()), float(snapshot.name)
        self.left_kg += (leaving + self._leaving_kg_s) / 2 * (now - self.time_s)
        self.time_s, self._leaving_kg_s, self.held_kg = now, leaving, float(gas_kg.sum())
        self.peak = np.maximum(self.peak, fraction)
        flammable = fraction >= self._lfl
        self.flammable_m3 = max(self.flammable_m3, float(self.mesh.volumes[flammable].sum()))
        if (mass := float(gas_kg[flammable].sum())) >= self.flammable_kg:
            self.flammable_kg, self._kept, dropped = mass, snapshot, self._kept
        else:
            dropped = snapshot
        if dropped:
            shutil.rmtree(dropped)
        gone = now > self._history[0][-1] and fraction.max() < self.case.least_fraction
        self.finished = bool(gone) or (now > self._history[0][1] and self._is_steady())

    def _is_steady(self) -> bool:
        """Whether neither the flammable gas nor the cloud's reach still grows."""
        self._times.append(self.age_s)
        self._sizes.append(
            np.array([self._reach_m(self._lfl), self._reach_m(self.case.least_fraction), self.flammable_kg])
        )
        before = self._sizes[max(bisect_right(self._times, self.age_s * 2 / 3) - 1, 0)]
        return len(self._sizes) >= _FEWEST_SNAPSHOTS and bool((self._sizes[-1] <= _STEADY * before).all())

    def write_peak(self) -> None:
        if self._kept:
            write_field(self._kept / "peak_fraction", "0 0 0 0", self.peak, {})

    def _peak_on_grid(self) -> Floats:
        field = np.zeros(self.mesh.air.shape)
        field[self.mesh.air] = self.peak
        return field

    def _plan(self) -> Floats:
        """The greatest concentration over each point of the plan."""
        field, heights = self._peak_on_grid(), self.mesh.grid.centres[2]
        if self.case.height_m is None:
            return np.asarray(field.max(axis=2))
        weights = [np.interp(self.case.height_m, heights, layer) for layer in np.eye(heights.size)]
        return np.asarray((field * weights).sum(axis=2))

    def _area_above(self, fraction: float) -> shapely.MultiPolygon:
        x, y, _ = self.mesh.grid.centres
        lines = contourpy.contour_generator(x, y, self._plan().T, fill_type="OuterOffset")
        outlines = zip(*lines.filled(fraction, np.inf), strict=True)
        rings = [np.split(np.asarray(points), np.asarray(starts)[1:-1]) for points, starts in outlines]
        return shapely.MultiPolygon([shapely.Polygon(outer, holes) for outer, *holes in rings])

    def _reach_m(self, fraction: float) -> float:
        return float(np.hypot(*shapely.get_coordinates(self._area_above(fraction)).T).max(initial=0))

    def _cautions(self) -> list[str]:
        field, cells = self._peak_on_grid(), self.mesh.faces_of("pool").size
        edge = max(side.max() for side in (field[[0, -1]], field[:, [0, -1]], field[..., -1]))
        planes = self.mesh.grid.z
        layer_m = np.diff(planes)[np.abs(planes - self.case.floor_m).argmin()]
        found = {
            "The flammable cloud reaches the boundary of the domain, so it may be larger.": edge >= self._lfl,
            f"The pool covers only {cells} of the cells, and needs {FEWEST_POOL_CELLS}, so the cloud may be too small. "
            "Raise the refinement.": cells < FEWEST_POOL_CELLS,
            f"The cells on the pool are {layer_m:.2g} m high, and its vapour is thinner, so the cloud may be short. "
            "Raise the refinement.": cells >= FEWEST_POOL_CELLS and layer_m > plume_scale_m(self.case),
            f"The cloud was still growing after {LONGEST_S:g} s, when the run ended.": not self.finished,
            f"The cells are too large to see {self.mesh.unseen} of the structures.": self.mesh.unseen > 0,
        }
        return [text for text, holds in found.items() if holds]

    def solution(self, solver: str) -> Solution:
        points = shapely.get_coordinates(area := self._area_above(self._lfl))
        return Solution(
            solver=solver,
            cells=self.peak.size,
            simulated_s=self.age_s,
            simulated_kg=self.released_kg,
            gas_balance=self.balance,
            lfl_distance_m=self._reach_m(self._lfl),
            half_lfl_distance_m=self._reach_m(self._lfl / 2),
            cloud_width_m=float(np.ptp(points[:, 1])) if points.size else 0.0,
            flammable_volume_m3=self.flammable_m3,
            flammable_mass_kg=self.flammable_kg,
            footprint=shapely.to_wkt(area, rounding_precision=3),
            downwind_m=self.mesh.grid.centres[0].tolist(),
            peak_fraction=self._plan().max(axis=1).clip(0).tolist(),
            cautions="\n".join(self._cautions()) or None,
        )
