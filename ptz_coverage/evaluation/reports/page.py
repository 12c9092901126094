"""One self-contained HTML page about simulated runs of a site."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ptz_coverage.evaluation.reports.colours import colour
from ptz_coverage.evaluation.reports.figures import encode
from ptz_coverage.evaluation.reports.site_picture import moment_figure
from ptz_coverage.files.atomic import replacing
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.ever_covered import TURN
from ptz_coverage.model.score import Run
from ptz_coverage.model.site import Site

_SMOOTHING_STEPS = 20
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #263238; max-width: 68rem; margin: 2rem auto;
       padding: 0 1rem; }
table { border-collapse: collapse; }
th, td { padding: .3rem .9rem; border-bottom: 1px solid #ddd; text-align: right; }
th:first-child, td:first-child { text-align: left; padding-left: 0; }
img { max-width: 100%; }
figure { margin: 0; max-width: 44rem; }
figcaption, summary { font-weight: 600; }
.beside { display: grid; grid-template-columns: repeat(auto-fit, minmax(20rem, 1fr)); gap: 1rem; }
"""
_COLUMNS = {
    "coverage": ("Coverage", "{:.1%}"),
    "ever_covered": (f"People ever covered for {TURN:g} s", "{:.1%}"),
    "turn_deg_per_camera_s": ("Turning, °/s a head", "{:.1f}"),
    "plan_ms_p50": ("Median plan, ms", "{:.0f}"),
    "plan_ms_p99": ("99th percentile, ms", "{:.0f}"),
}


def write_page(site: Site, runs: Sequence[Run], conditions: str, path: Path) -> None:
    moments = "".join(
        f"<figure><figcaption>{escape(run.planner)}</figcaption>"
        f"{_image(moment_figure(site, run.score.latest), 'The site from above')}</figure>"
        for run in runs
    )
    motions = "".join(
        f"<details{' open' * (index < 4)}><summary>{escape(camera.name)}</summary>"
        f"{_image(_motion(camera, runs), 'Pan, tilt and field of view over time')}</details>"
        for index, camera in enumerate(site.ptz_cameras)
    )
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(site.name)}</title><style>{_STYLE}</style>
<h1>{escape(site.name)}</h1>
<p>{escape(conditions)} Coverage is the share of their time on the site for which people were
whole in a PTZ camera's picture, and sharp enough.</p>
{_table(runs)}
<h2>Coverage over time</h2>{_image(_coverage(runs), "People present and covered over time")}
<h2>The site at the end</h2><div class="beside">{moments}</div>
<h2>Each camera's motion</h2>{motions}
</html>
"""
    with replacing(path) as file:
        file.write(page.encode(errors="replace"))


def _table(runs: Sequence[Run]) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    rows = [row("th", ["Planner", *(title for title, _ in _COLUMNS.values())])]
    for run in runs:
        figures = (shape.format(run.summary[key]) for key, (_, shape) in _COLUMNS.items())
        rows.append(row("td", [run.planner, *figures]))
    return f"<table>{''.join(rows)}</table>"


def _coverage(runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = figure.add_subplot(xlabel="time (s)", ylabel="people, over the last 2 s")
    times = [moment.time for moment in runs[0].score.history]

    def smoothed(counts: list[int]) -> list[float]:
        return [
            float(np.mean(counts[max(i - _SMOOTHING_STEPS, 0) : i + 1])) for i in range(len(times))
        ]

    present = smoothed([len(moment.feet) for moment in runs[0].score.history])
    axes.fill_between(times, present, color="#e4e1da", label="present")
    for index, run in enumerate(runs):
        covered = smoothed([int(moment.covered.sum()) for moment in run.score.history])
        axes.plot(times, covered, color=colour(index), label=f"covered by {run.planner}")
    axes.margins(x=0)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _motion(camera: PtzCamera, runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(10, 2.1), layout="constrained")
    for axis, title in enumerate(("pan (°)", "tilt (°)", "field of view (°)")):
        axes = figure.add_subplot(1, 3, axis + 1, xlabel="time (s)", ylabel=title)
        for index, run in enumerate(runs):
            history = run.score.history
            angles = np.degrees([moment.poses[camera.name][axis] for moment in history])
            times = [moment.time for moment in history]
            axes.plot(times, angles, color=colour(index), lw=1, label=run.planner)
        axes.margins(x=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(encode(figure)).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'
