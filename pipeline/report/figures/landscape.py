"""Part of the kind `optima`: every trial of each search, with the border of divergence."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.report.axes import dots, explain_if_empty, set_up, shown
from pipeline.report.cells import search_scale
from pipeline.report.doubts import doubts, mark_doubts
from pipeline.report.layout import Plot, subplots
from pipeline.report.precision import blow_up_shares, objective, with_later_seeds
from pipeline.report.ranges import range_band
from pipeline.report.style import INK, MUTED, markers
from pipeline.report.text import BETA_RANGE, cell_name, symbol
from pipeline.results import Cell, Sweep

# The most that a trial's objective is of the recommended one's -> its label and colour.
_CLASSES = {
    1.25: ("within 1.25×", "#440154"),
    2: ("within 2×", "#3b528b"),
    5: ("within 5×", "#21918c"),
    25: ("within 25×", "#5ec962"),
    np.inf: ("further behind", "#e3cf21"),
}
_SOME, _ALL, _RANGE = "blew up on some seeds", "blew up on all seeds", "#D55E00"
_STYLES: dict[str, dict[str, Any]] = {
    label: {"marker": "o", "color": colour, "markeredgewidth": 0, "zorder": 2.5 - rank / 100}
    for rank, (label, colour) in enumerate(_CLASSES.values())
} | {
    _SOME: {"marker": "^", "color": MUTED, "fillstyle": "none", "markeredgewidth": 0.7},
    _ALL: {"marker": "x", "color": MUTED, "markeredgewidth": 0.7},
}
_STAR: dict[str, Any] = {"marker": "*", "color": "white", "markeredgecolor": INK}
_PIXELS = 80  # a side of the grid on which the border is traced


def landscape(sweep: Sweep) -> Plot:
    """Two searched keys span a plane. Otherwise the objective is drawn against each key."""
    cells = [cell for cell in sweep.cells if cell.space]
    name = objective(sweep.objective, cells[0], cells).label
    views = [[tuple(c.space)] if len(c.space) == 2 else [(k, name) for k in c.space] for c in cells]
    figure, stacks = _stacks(cells, max(map(len, views)))
    for column, cell, own in zip(stacks, cells, views, strict=True):
        measure = objective(sweep.objective, cell, cells)
        means = np.array([measure.final(with_later_seeds(cell, t)).mean() for t in cell.trials])
        values = {key: np.array([t.params[key] for t in cell.trials]) for key in cell.space}
        labels = _classes(cell, means)
        for ax, keys in zip(column, own, strict=False):
            _draw(ax, cell, keys, [(values | {name: means})[key] for key in keys], labels)
        for ax in column[len(own) :]:
            ax.remove()
    caption = (
        f"Every trial, coloured by its mean {name} on all its seeds, against the recommended "
        "trial's. Here a seed blew up if it diverged or ended above its starting loss. With two "
        "searched keys, the shaded region is where the nearest trials blew up, so its border is "
        "only as fine as they lie."
    )
    return Plot("trials", caption, figure)


def _stacks(cells: list[Cell], depth: int) -> tuple[Figure, np.ndarray]:
    """Axes as [cells, depth]. Where A and T both vary, each A has a row."""
    budgets = len({cell.T for cell in cells})
    if len(cells) == 1:
        return subplots(1, depth)
    if depth == 1 and 1 < budgets < len(cells) and len(cells) % budgets == 0:
        figure, axes = subplots(len(cells) // budgets, budgets)
        return figure, axes.reshape(-1, 1)
    figure, axes = subplots(depth, len(cells))
    return figure, axes.T


def _classes(cell: Cell, means: np.ndarray) -> np.ndarray:
    """Each trial's label in the legend."""
    best = means[cell.trials.index(cell.best)] if cell.best else np.nan
    ranks = np.searchsorted(list(_CLASSES)[:-1], means / best)
    shares = blow_up_shares(cell)
    return np.select([shares == 1, shares > 0], [_ALL, _SOME], np.array(list(_STYLES))[ranks])


def _draw(
    ax: Axes, cell: Cell, keys: tuple[str, ...], places: list[np.ndarray], labels: np.ndarray
) -> None:
    xscale, yscale = (search_scale(key, [cell]) if key in cell.space else "log" for key in keys)
    set_up(ax, symbol(keys[0]), symbol(keys[1]), cell_name(cell), xscale=xscale, yscale=yscale)
    xs, ys = shown(ax.xaxis, places[0]), shown(ax.yaxis, places[1])
    plane, wild = keys[1] in cell.space, np.isin(labels, [_SOME, _ALL])
    for label, style in _STYLES.items():
        chosen = labels == label
        if plane or label not in (_SOME, _ALL):
            dots(ax, xs[chosen], ys[chosen], label, **style)
        else:  # along the top, or their heights would flatten the rest
            (line,) = ax.plot(xs[chosen], np.ones(chosen.sum()), transform=ax.get_xaxis_transform())
            line.set(label=label, linestyle="", clip_on=False, **style)
    if cell.best and cell.optimum:
        best = [cell.trials.index(cell.best)]
        dots(ax, xs[best], ys[best], "recommended", zorder=3, markersize=markers(2.4), **_STAR)
        mark_doubts(ax, [cell], xs[best], ys[best], size=3.3)
        low, high = cell.optimum.beta_low, cell.optimum.beta_high
        if "beta" in keys and low is not None and high is not None:
            axis = ax.xaxis if keys[0] == "beta" else ax.yaxis
            range_band(ax, axis, low, high, color=_RANGE, alpha=0.2, label=BETA_RANGE)
    elif doubts(cell):
        ax.set_title(f"{cell_name(cell)}: no optimum")
    if plane and wild.any():
        _shade(ax, np.c_[xs, ys], wild)
    explain_if_empty(ax, "every trial diverged")


def _shade(ax: Axes, points: np.ndarray, wild: np.ndarray) -> None:
    """Shade where the trials that blew up outweigh the rest. A trial weighs 1/distance⁶."""
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # settles the view
    to_unit_square = ax.transScale + ax.transLimits
    side = np.linspace(0, 1, _PIXELS)
    votes = np.zeros((2, _PIXELS, _PIXELS))
    for (x, y), vote in zip(to_unit_square.transform(points), wild, strict=True):
        squares = np.add.outer((side - y) ** 2 + 1e-9, (side - x) ** 2)
        votes[int(vote)] += 1 / (squares * squares * squares)
    xs, ys = to_unit_square.inverted().transform(np.c_[side, side]).T
    share = votes[1] / votes.sum(axis=0)
    ax.contourf(xs, ys, share, [0.5, 2], colors=[MUTED], alpha=0.18, zorder=0.4)
    ax.fill([], [], color=MUTED, alpha=0.18, linewidth=0, label="region of divergence")
