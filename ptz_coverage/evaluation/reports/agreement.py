"""Where each camera puts the same people, before self-calibration and after."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ptz_coverage.calibration.people.offline import Agreement
from ptz_coverage.evaluation.reports.colours import MISSED, colour
from ptz_coverage.evaluation.reports.figures import save
from ptz_coverage.evaluation.reports.site_picture import draw_floor
from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.site import Site

_MOST_PAIRS, _MOST_POINTS = 150, 1500


def draw_agreement(
    site: Site,
    calibrations: Mapping[str, CameraCalibration],
    before: Agreement,
    after: Agreement,
    path: Path,
) -> None:
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    _draw(left, "As typed", site, [camera.mount for camera in site.cameras.values()], before)
    _draw(right, "As learned", site, [each.mount for each in calibrations.values()], after)
    corners = np.vstack(
        [site.floor.corners, *(c.mount.position[:2] for c in site.cameras.values())]
    )
    low, high = corners.min(axis=0), corners.max(axis=0)
    spare = 0.1 * (high - low).max()
    left.set(xlim=(low[0] - spare, high[0] + spare), ylim=(low[1] - spare, high[1] + spare))
    left.set_ylabel("y (m)")
    figure.legend(*right.get_legend_handles_labels(), loc="lower center", ncols=7, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0.06, 1, 0.94))  # type: ignore[union-attr, call-arg]
    save(figure, path)


def _draw(axes: Axes, title: str, site: Site, mounts: list[Frame], seen: Agreement) -> None:
    draw_floor(axes, site)
    step = 1 + len(seen.points) // _MOST_POINTS
    for index, (name, mount) in enumerate(zip(site.cameras, mounts, strict=True)):
        points, ahead = seen.points[::step][seen.cameras[::step] == index], mount.rotation[:2, 0]
        axes.scatter(points[:, 0], points[:, 1], s=7, color=colour(index), lw=0, alpha=0.6)
        line = mount.position[:2] + np.outer([0, 2], ahead)
        axes.plot(*line.T, "-o", markevery=[0], color=colour(index), label=name)
    if (gap := seen.median_gap) is not None:
        pairs = list(seen.pairs[:: 1 + len(seen.pairs) // _MOST_PAIRS])
        axes.add_collection(LineCollection(pairs, colors=MISSED, lw=1, label="one person"))
        title += f": two cameras put one person {gap:.2f} m apart"
    axes.set(title=title, aspect="equal", xlabel="x (m)")
