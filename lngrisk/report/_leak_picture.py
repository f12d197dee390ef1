"""The picture of one leak's cloud, from above and from the side."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from lngrisk.physics.dispersion import OUTLINE_STATIONS
from lngrisk.physics.plume import Plume
from lngrisk.physics.types import Floats
from lngrisk.report._drawing import BAND, INK, NAVY, SERIES, SOFT, WIDTH, drawn
from lngrisk.risk.hazards.one_leak import OneLeak

_ALONG, _ACROSS = 220, 70  # points of the grids
_MOMENTS = (0.25, 0.5, 1.0)  # as shares of the cloud's time
_MOMENT_COLOURS = (SERIES[2], SERIES[1], SERIES[5])


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


class _View:
    """The axes of one jet. Both jets of a leak are drawn to one scale."""

    def __init__(self, leak: OneLeak, impinged: bool, above: Axes, side: Axes) -> None:
        self.leak, self.impinged, self.above, self.side = leak, impinged, above, side
        self.lfl = leak.models.fuel.lfl_fraction
        reach, width, top = (self._largest(name) for name in ("lfl_distance_m", "cloud_width_m", "cloud_top_m"))
        upwind = max(leak.figure("outline_m", jet)[0] for jet in leak.jets)
        self.x = np.linspace(-max(1.2 * upwind, 0.05 * reach), 1.08 * reach, _ALONG)
        self.y = np.linspace(-0.56, 0.56, _ACROSS + 1) * width
        self.z = np.linspace(0, 1.15 * max(top, leak.conditions["height_m"]), _ACROSS)

    def _largest(self, name: str) -> float:
        return float(max(1e-3, *(self.leak.figure(name, jet) or 0 for jet in self.leak.jets)))

    def _own(self, name: str) -> float:
        return float(self.leak.figure(name, self.impinged) or 0)

    def _fields(self, plume: Plume, time_s: float | None) -> tuple[Floats, Floats]:
        """The concentration seen from above and on the centre plane, at one time or at its highest."""

        def at(x: Floats, y: Floats, z: Floats) -> Floats:
            x, y, z = (values.reshape(-1, 1) for values in np.broadcast_arrays(x, y, z))
            found = plume.peak_concentration(x, y, z) if time_s is None else plume.concentration(x, y, z, time_s)
            return found.reshape(-1, _ALONG)

        def at_richest_height(plane: Floats) -> Floats:
            weights = (plane / (plane.max(axis=0) + 1e-30)) ** 6 + 1e-30
            return at(self.x, self.y[:, None], (weights * self.z[:, None]).sum(axis=0) / weights.sum(axis=0))

        # A bent plume is widest at another height than where its centre plane is richest, so both are looked at.
        centre, beside = (at(self.x, np.array([y]), self.z[:, None]) for y in (0, self._own("cloud_width_m") / 4))
        at_peak = at(self.x, self.y[:, None], self.z[centre.argmax(axis=0)])
        return np.max([at_richest_height(centre), at_richest_height(beside), at_peak], axis=0), centre

    def _plume(self, plume: Plume) -> list[tuple[Artist, str]]:
        entries: list[tuple[Artist, str]] = []
        times = [share * self._own("cloud_time_s") for share in _MOMENTS]
        for time_s, colour in ((None, BAND), *zip(times, _MOMENT_COLOURS, strict=True)):
            for axes, across, field in zip(
                (self.above, self.side), (self.y, self.z), self._fields(plume, time_s), strict=True
            ):
                if field.max() <= self.lfl:
                    continue
                logs, level = np.log(np.maximum(field, 1e-4)), np.log(self.lfl)
                if time_s is None:
                    axes.contourf(self.x, across, logs, [level, 1], colors=[colour])
                else:
                    axes.contour(self.x, across, logs, [level], colors=[colour], linewidths=1.1, linestyles="solid")
            if time_s is not None:
                entries.append(
                    (
                        Line2D([], [], color=colour),
                        f"after {_rounded(time_s)} s",
                    )
                )
        return entries

    def _outline(self) -> None:
        """A steady model gives only the outline on the ground."""
        half_width = np.array(self.leak.figure("outline_m", self.impinged))
        turn = np.linspace(0, np.pi, 25)
        x = np.r_[OUTLINE_STATIONS, OUTLINE_STATIONS[::-1]] * self._own("lfl_distance_m")
        y = np.r_[half_width, -half_width[::-1], -half_width[0] * np.cos(turn)]
        self.above.fill(np.r_[x, -half_width[0] * np.sin(turn)], y, color=BAND)
        text = "This steady model gives no heights and no times."
        self.side.text(0.5, 0.5, text, ha="center", va="center", color=SOFT, transform=self.side.transAxes)
        self.side.set_yticks([])

    def draw(self) -> None:
        entries: list[tuple[Artist, str]] = [(Patch(color=BAND), "ever flammable")]
        if (plume := self.leak.plume(self.impinged)).stages.release.size:
            entries += self._plume(plume)
            self.side.plot(0, self.leak.conditions["height_m"], "o", color=INK, markersize=3.5, clip_on=False)
        else:
            self._outline()
        if pool_m := self._own("pool_diameter_m"):
            self.above.add_patch(Circle((0, 0), pool_m / 2, color=NAVY, zorder=3))
            entries.append((Patch(color=NAVY), f"pool, {_rounded(pool_m)} m across"))
        self.above.plot(0, 0, "o", color=INK, markersize=3.5, zorder=4)
        name = "The jet hits something" if self.impinged else "A free jet" if len(self.leak.jets) > 1 else "The cloud"
        size = f"{_rounded(self._own('lfl_distance_m'))} m long, {_rounded(self._own('cloud_width_m'))} m wide"
        self.above.set(title=f"{name}: {size}", ylabel="From above (m)", xlim=self.x[[0, -1]], ylim=self.y[[0, -1]])
        self.side.set(
            xlabel="Downwind of the leak (m)", ylabel="Height (m)", xlim=self.x[[0, -1]], ylim=self.z[[0, -1]]
        )
        marks, texts = zip(*entries, strict=True)
        self.side.legend(marks, texts, loc="upper center", bbox_to_anchor=(0.5, -0.36), ncols=5 // len(self.leak.jets))


def leak_figure(leak: OneLeak) -> Figure:
    """A column for each jet. The scales along and across the wind differ, and heights are stretched."""
    figure = Figure(figsize=(WIDTH, 5.2), layout="constrained")
    axes = figure.subplots(2, len(leak.jets), squeeze=False, height_ratios=(2, 1))
    for impinged, (above, side) in zip(leak.jets, axes.T, strict=True):
        _View(leak, impinged, above, side).draw()
    return figure


leak_chart = drawn(leak_figure)
