"""An experiment's result, and the files that it becomes."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
from tqdm import tqdm

from ptz_coverage.files.atomic import replacing

Item = TypeVar("Item")
Cell = str | float | None
Plot = Literal["lines", "log lines", "bars"]


@dataclass(frozen=True)
class Effort:
    seed: int = 0
    quick: bool = False  # a small version, to see that all of it runs

    def of(self, full: Item, quick: Item) -> Item:
        return quick if self.quick else full


@dataclass(frozen=True)
class ResultTable:
    """The first column names the rows. A plot has it along x, and the others as series."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    paper: str = ""  # what the paper found, where no column holds it
    plot: Plot | None = None
    unit: str = ""
    plotted: int | None = None  # how many of the series the plot shows, if not all

    def markdown(self) -> str:
        lines = [self.columns, ["---", *["--:"] * (len(self.columns) - 1)]]
        lines += [[_text(cell) for cell in row] for row in self.rows]
        grid = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return "\n\n".join(filter(None, [f"### {self.title}", grid, self.paper]))


def progress(items: Iterable[Item], title: str) -> Iterable[Item]:
    return tqdm(list(items), desc=title, bar_format="{desc:28} {bar:30} {n}/{total} {elapsed}")


def write(tables: Sequence[ResultTable], folder: Path, name: str) -> None:
    """``name``.md, ``name``.json, and a picture for each table that has a plot."""
    parts = []
    for table in tables:
        parts.append(table.markdown())
        if table.plot:
            _plot(table, folder / f"{table.name}.png")
            parts.append(f"![{table.title}]({table.name}.png)")
    texts = {"md": "\n\n".join(parts), "json": json.dumps([asdict(table) for table in tables])}
    for suffix, text in texts.items():
        with replacing(folder / f"{name}.{suffix}") as file:
            file.write(f"{text}\n".encode())


def _text(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or "n/a"
    return f"{cell:,.0f}" if abs(cell) >= 999.5 else f"{cell:.3g}"


def _plot(table: ResultTable, path: Path) -> None:
    from matplotlib.figure import Figure  # slow to load

    from ptz_coverage.evaluation.reports.figures import colour, save

    figure = Figure(figsize=(8.5, 4), layout="constrained")
    axes = figure.add_subplot(xlabel=table.columns[0], ylabel=table.unit)
    figure.suptitle(table.title, size=11)
    shown = table.columns[1:][: table.plotted]
    labels, width = [row[0] for row in table.rows], 0.8 / len(shown)
    for index, series in enumerate(shown):
        values = np.array([row[index + 1] for row in table.rows], float)
        if table.plot == "bars":
            places = np.arange(len(labels)) + (index + 0.5) * width - 0.4
            hatch = "///" if series.startswith("paper") else None
            axes.bar(places, values, width, color=colour(index), hatch=hatch, ec="w", label=series)
            axes.set_xticks(range(len(labels)), [_text(label) for label in labels])
        else:
            axes.plot(np.array(labels, float), values, "o-", color=colour(index), label=series)
    axes.set_yscale("log" if table.plot == "log lines" else "linear")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    save(figure, path)
