"""The eigenvalues of the Hessian, the scaled Hessian and P along a run."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from pipeline.report.axes import HUGE, curve, explain_if_empty, rule, set_up, shown
from pipeline.report.doubts import mark_panel
from pipeline.report.eigenvalues import extremes, negative_curvature, positive_spectra
from pipeline.report.layout import Plot, subplots
from pipeline.report.text import cell_name
from pipeline.results import Cell, Curves, Sweep

MATRICES = {
    "hessian": "eigenvalues of ∇²f",
    "scaled_hessian": "eigenvalues of ∇²f P⁻¹",
    "preconditioner": "eigenvalues of P",
}
LEFT_OUT = (
    "Null eigenvalues are left out, and of negative ones the lowest is drawn by its size. Past "
    "diagnostics.dense_limit parameters only the leading ones are known, and a network's lowest."
)
_MOST_CHECKPOINTS = 40
_HALF_DASH = 0.009  # as a share of the steps


def draw(sweep: Sweep) -> Iterator[Plot]:
    figure, axes = subplots(len(MATRICES), len(sweep.cells))
    for column, cell in zip(axes.T, sweep.cells, strict=True):
        draw_spectra(column, cell, cell.confirmation.curves() if cell.confirmation else None)
        column[0].set_title(cell_name(cell))
        mark_panel(column[0], cell)
    caption = "The Hessian, the scaled Hessian and P along the best setting's first fresh seed."
    yield Plot("spectrum", f"{caption} {LEFT_OUT}", figure)


def draw_spectra(axes: np.ndarray, cell: Cell, curves: Curves | None) -> None:
    """One Axes for each of `MATRICES`."""
    spectra = positive_spectra(cell, curves) if curves else {}
    negative = negative_curvature(cell, curves) if curves else {}
    for ax, (name, label) in zip(axes, MATRICES.items(), strict=True):
        set_up(ax, "step t", label)
        if curves and name in spectra:
            some = slice(None, None, math.ceil(len(curves.steps) / _MOST_CHECKPOINTS))
            _dashes(ax, curves.steps[some], spectra[name][some])
            largest, smallest = extremes(spectra[name])
            curve(ax, curves.steps, largest, 0, "the largest")
            curve(ax, curves.steps, smallest, 1, "the smallest of them")
            if name in negative:
                curve(ax, curves.steps, negative[name], 2, "negative: the lowest, by its size")
            if name == "scaled_hessian":
                rule(ax, 1, "1, as in Newton's method")
        explain_if_empty(ax, "no spectra were kept" if curves else "every trial diverged")
    if spectra:
        in_view = [
            spectra["hessian"],
            spectra["scaled_hessian"],
            *(v[:, None] for v in negative.values()),
        ]
        for ax in axes[:2]:
            ax.set_ylim(_common_view(in_view))


def _dashes(ax: Axes, steps: np.ndarray, cloud: np.ndarray) -> None:
    """One broken line. A PDF would take thousands of markers one by one."""
    ends = _HALF_DASH * max(steps[-1], 1) * np.array([-1, 1, np.nan])
    xs, ys = (steps.repeat(cloud.shape[1])[:, None] + ends).ravel(), cloud.ravel().repeat(3)
    ax.plot(
        xs,
        shown(ax.yaxis, ys),
        label="eigenvalues",
        linewidth=0.5,
        color="#9a9a9a",
        solid_capstyle="butt",
    )


def _common_view(spectra: list[np.ndarray]) -> tuple[float, float]:
    """Where a wild step saturates the loss, the smallest eigenvalue may dip out of view."""
    ends = [1.0]
    for largest, smallest in map(extremes, spectra):
        if (smallest := smallest[np.isfinite(smallest)]).size:
            ends += [np.nanmax(largest), smallest[0], smallest[-1], np.quantile(smallest, 0.25)]
    low, high = np.clip([min(ends), max(ends)], 1 / HUGE, HUGE)
    margin = 1.5 * (high / low) ** 0.04
    return low / margin, high * margin
