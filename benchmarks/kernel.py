"""How well the fused gradient kernel uses the CPU."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numba
import numpy as np
import torch

from benchmarks.timing import Settings, in_turns, print_table
from pipeline import load_dataset
from pipeline.data.matrix import stored_values
from pipeline.kernels import rows as kernels
from pipeline.kernels import threads
from pipeline.kernels.simd import load, multiply_add, store
from pipeline.kernels.tiles import Width
from pipeline.problems import Problem
from pipeline.problems.passes import Passes
from pipeline.problems.table_passes import TablePasses

LANES, PASSES, CHAIN = 64, 10, 10**7
# Enough independent sums to fill the units, and few enough to stay in registers, on each of
# NEON, AVX2 and AVX-512.
CHAIN_WIDTHS = (32, 48, 128)


@numba.njit
def _multiply_add_chain(values: np.ndarray, width: Width) -> None:
    total = load(values, 0, width)
    for _ in range(CHAIN):
        total = multiply_add(total, 0.5, 1.0)
    store(values, 0, total)


def report(settings: Settings) -> None:
    data = load_dataset("a9a")
    table = Problem(data.X, data.y).passes
    assert isinstance(table, TablePasses)
    rows = replace(table.plain, factorised=None)
    x = torch.from_numpy(np.random.default_rng(0).normal(size=(LANES, data.features)))

    def gradients(passes: Passes, count: int) -> None:
        with threads.using(count):
            for _ in range(PASSES):
                passes.gradient(x)

    calls = [partial(gradients, passes, 1) for passes in (table, table.plain, rows)]
    calls.append(partial(gradients, rows, settings.threads))
    calls += [partial(_multiply_add_chain, np.ones(w), (0,) * w) for w in CHAIN_WIDTHS]
    in_turns(1, *calls)
    by_odds, by_patterns, one, many, *chains = in_turns(settings.repeats, *calls)
    peak = max(CHAIN * width / seconds for width, seconds in zip(CHAIN_WIDTHS, chains, strict=True))
    rate = 2 * stored_values(data.X).size * LANES * PASSES / one

    def each(seconds: float) -> str:
        return f"{1e3 * seconds / LANES / PASSES:.3f} ms"

    print_table(
        ["the fused gradient on a9a", ""],
        ["for each lane on one thread, from the patterns' odds", each(by_odds)],
        ["from the patterns' margins", each(by_patterns)],
        ["from plain rows, which the rest is about", each(one)],
        ["multiply-adds, the exponential not counted", f"{rate / 1e9:.1f} G/s"],
        ["the measured peak of one core", f"{peak / 1e9:.1f} G/s"],
        ["share of the peak", f"{rate / peak:.0%}"],
        [f"speed-up on {settings.threads} threads", f"{one / many:.2f}x"],
        ["multiply-add instructions, by register", _instructions()],
    )


def _instructions() -> str:
    """Numba shows no assembly of what it took from its cache, so the kernel is compiled anew."""
    signature = max(kernels.sum_rows.signatures, key=lambda types: len(types[-1]))
    fresh = numba.njit(signature, error_model="numpy")(kernels.sum_rows.py_func)
    x86, arm = r"vfn?m(?:add|sub)\d+[ps]d.*%([xyz]mm)\d+$", r"fml[as].*(\.2d)"
    found = re.findall(f"{x86}|{arm}", fresh.inspect_asm(signature), re.MULTILINE)
    return ", ".join(f"{count} {name}" for name, count in Counter(map("".join, found)).items())
