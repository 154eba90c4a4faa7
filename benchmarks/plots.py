"""Draws the plots of docs/benchmarks.md from the tables beside it."""

import csv
from collections.abc import Callable
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

FOLDER = Path(__file__).parent.parent / "docs" / "benchmarks"
BLUE, ORANGE = "#0072b2", "#d55e00"


def table(name: str) -> list[dict[str, str]]:
    with (FOLDER / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def optimiser_speed(axes: Axes) -> None:
    rows = table("optimiser-speed")[::-1]
    names = [f"{row['Input']} ({row['Efforts'].partition(',')[0]})" for row in rows]
    ratios = [float(row["Ratio"]) for row in rows]
    axes.bar_label(
        axes.barh(names, ratios, color=[BLUE if each >= 1 else ORANGE for each in ratios]), padding=3
    )
    axes.axvline(1, color="#555", linewidth=1)
    axes.set_xlabel("Times tzap's speed, with our proof on")


def viewer(axes: Axes) -> None:
    for shape, colour in (("flat", BLUE), ("hierarchical", ORANGE)):
        rows = [row for row in table("viewer") if row["Circuit"] == shape]
        gates = [int(row["Gates"]) for row in rows]
        for column, style in (("95th percentile", "o-"), ("Median", "o:")):
            times = [float(row[f"{column}, ms"]) for row in rows]
            axes.semilogx(gates, times, style, color=colour, label=f"{shape}, {column.lower()}")
    axes.set(xlabel="Gates in the circuit", ylabel="Milliseconds for a view", ylim=0)
    axes.legend(frameon=False)


def draw(name: str, plot: Callable[[Axes], None]) -> None:
    figure = Figure((7.5, 3.2), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    plot(axes)
    figure.savefig(FOLDER / f"{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pandora", "font.size": 9})
    draw("optimiser-speed", optimiser_speed)
    draw("viewer", viewer)
