"""Pictures of a site from above."""

from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from ptz_coverage.evaluation.reports.colours import COVERED, FLOOR, INK, MISSED, colour
from ptz_coverage.evaluation.reports.figures import save
from ptz_coverage.evaluation.reports.floor_check import FloorCheck
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.score import Moment
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor
from ptz_driver.model.head import Pose

_REACH_COLOURS = ("#f2b8b3", "#dcecd5", "#a9d3a0", "#6fb572")
_MOST_NAMES = 30
_FOOTPRINT_CELLS = 120


def draw_moment(site: Site, moment: Moment, path: Path) -> None:
    save(moment_figure(site, moment), path)


def moment_figure(site: Site, moment: Moment) -> Figure:
    """The people, and the floor on which each camera covers a person."""
    count = f"{moment.covered.sum()} of {len(moment.feet)} covered"
    axes = _plan_view(site, f"{site.name}: {count}" + f" at {moment.time:g} s" * (moment.time > 0))
    for index, camera in enumerate(site.ptz_cameras):
        if camera.name in moment.poses:
            _draw_view(axes, site, camera, moment.poses[camera.name], colour(index))
    size = 34 if len(moment.feet) < 200 else 8
    covered, missed = moment.feet[moment.covered, :2], moment.feet[~moment.covered, :2]
    axes.scatter(covered[:, 0], covered[:, 1], s=size, c=COVERED, lw=0, zorder=5, label="covered")
    axes.scatter(
        missed[:, 0], missed[:, 1], s=size, c=MISSED, marker="x", zorder=5, label="not covered"
    )
    return _with_key(axes, [Patch(color=colour(0), alpha=0.3, label="in a view, and sharp enough")])


def draw_floor_check(site: Site, check: FloorCheck, path: Path) -> None:
    axes = _plan_view(site, f"{site.name}: how many PTZ cameras can cover a person")
    cells = np.round((check.points - check.points.min(axis=0)) / check.cell_side).astype(int)
    columns, rows = cells.max(axis=0) + 1
    reach, blind = np.full((rows, columns), np.nan), np.zeros((rows + 2, columns + 2))
    reach[cells[:, 1], cells[:, 0]] = check.reached_by
    blind[cells[:, 1] + 1, cells[:, 0] + 1] = ~check.watched
    x, y = (
        least + check.cell_side * np.arange(-1, count + 1)
        for least, count in zip(check.points.min(axis=0), (columns, rows), strict=True)
    )
    colours = ListedColormap(_REACH_COLOURS)
    axes.pcolormesh(x[1:-1], y[1:-1], reach, cmap=colours, vmin=-0.5, vmax=3.5, zorder=1)
    axes.contourf(x, y, blind, levels=[0.5, 2], colors="none", hatches=["///"], zorder=2)
    labels = ("unreachable", "1", "2", "3 or more")
    key = [Patch(color=c, label=text) for c, text in zip(_REACH_COLOURS, labels, strict=True)]
    key.append(Patch(fc="white", ec=INK, hatch="///", label="blind"))
    save(_with_key(axes, key), path)


def draw_floor(axes: Axes, site: Site) -> None:
    """With its private areas and its walls."""
    axes.add_patch(Polygon(site.floor.corners, fc=FLOOR, ec="#b0aca3", zorder=0))
    for index, area in enumerate(site.visibility.private):
        corners, label = area.floor.corners, None if index else "private"
        axes.add_patch(Polygon(corners, fc="#d9d4e7", ec=INK, hatch="..", zorder=3, label=label))
    walls = site.visibility.walls
    x, y = (
        np.stack([walls.starts, walls.ends, np.full_like(walls.ends, np.nan)], 1).reshape(-1, 2).T
    )
    axes.plot(x, y, color=INK, lw=3, zorder=4, label="wall" if len(walls) else None)


def _plan_view(site: Site, title: str) -> Axes:
    places = np.array([camera.mount.position[:2] for camera in site.cameras.values()])
    private = [area.floor.corners for area in site.visibility.private]
    everything = np.concatenate([site.floor.corners, places, *private])
    low, high = everything.min(axis=0), everything.max(axis=0)
    margin = 0.07 * (high - low).max()
    width, height = high - low + 2 * margin
    figure = Figure(figsize=(8, 1.2 + np.clip(7.3 * height / width, 2, 8)), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_title(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    draw_floor(axes, site)
    marks: list[tuple[Camera, str, str]] = [(camera, "s", INK) for camera in site.fixed_cameras]
    marks += [(camera, "o", colour(index)) for index, camera in enumerate(site.ptz_cameras)]
    few = len(marks) <= _MOST_NAMES
    for camera, shape, ink in marks:
        place = tuple(camera.mount.position[:2])
        axes.plot(*place, shape, ms=10 if few else 5, mfc="white", mec=ink, mew=2, zorder=6)
        if few:
            style: dict[str, Any] = {"ha": "center", "color": ink, "size": 9, "zorder": 6}
            axes.annotate(camera.name, place, (0, 9), textcoords="offset points", **style)
    return axes


def _draw_view(axes: Axes, site: Site, camera: PtzCamera, pose: Pose, ink: str) -> None:
    """Sampled twice with the real test of coverage: to find the footprint, then to trace it."""
    eye, corners = camera.mount.position[:2], site.floor.corners
    reach = site.visibility.half_width(camera.head.lens) / np.tan(pose.hfov / 2)
    low = np.maximum(eye - reach, corners.min(axis=0))
    high = np.minimum(eye + reach, corners.max(axis=0))
    for _ in range(2):
        grid: Floats = np.stack(np.meshgrid(*np.linspace(low, high, _FOOTPRINT_CELLS).T), axis=-1)
        points = grid.reshape(-1, 2)
        inside = site.visibility.alone.covered(
            camera, pose, on_floor(points)
        ) & site.floor.contains(points)
        if not inside.any():
            return
        cell = np.abs(high - low) / (_FOOTPRINT_CELLS - 1)
        low, high = points[inside].min(axis=0) - 2 * cell, points[inside].max(axis=0) + 2 * cell
    shape = inside.reshape(grid.shape[:2]).astype(float)
    axes.contourf(grid[..., 0], grid[..., 1], shape, [0.5, 2], colors=ink, alpha=0.3, zorder=2)
    middle = points[inside].mean(axis=0)
    axes.plot(*np.stack([eye, middle]).T, color=ink, lw=1, ls=":", zorder=3)


def _with_key(axes: Axes, extra_key: list[Patch]) -> Figure:
    key = [*axes.get_legend_handles_labels()[0], *extra_key]
    axes.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncol=7, frameon=False)
    return cast(Figure, axes.figure)
