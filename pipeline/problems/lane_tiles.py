"""Dividing lanes into the tiles that the fused kernels take, and into jobs for threads."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from pipeline.errors import PipelineError
from pipeline.kernels import threads
from pipeline.kernels.tiles import Width

TILES = [(0,), (0,) * 8, (0,) * 16]  # each is compiled when it is first needed
WIDEST = len(TILES[-1])
SUM_TILES = sorted([*TILES, (0,) * 4])  # a race takes many steps with few lanes to a seed

Spans = list[tuple[np.ndarray, Width]]  # for each tile, lines of: seed, first lane, stop


def tile_for(lanes: int, tiles: list[Width] = TILES) -> Width:
    return next((tile for tile in tiles if lanes <= len(tile)), tiles[-1])


def lane_groups(count: int, parts: int) -> list[slice]:
    """About two jobs for each thread, if each group runs on this many parts of the rows."""
    return _groups(count, math.ceil(count / WIDEST / math.ceil(2 * threads.count() / parts)))


@functools.lru_cache(maxsize=64)
def spans_by_seed(shares: tuple[int, ...], count: int, jobs: int) -> list[Spans]:
    """Up to `jobs` equal loads, for `count` lanes that seeds divide in the ratio of `shares`."""
    if count * math.gcd(*shares) % sum(shares):
        raise PipelineError(
            f"A batch of {len(shares)} seeds serves all its lanes at once, not {count} of them. "
            "Set one_seed = True in a part that takes some lanes apart."
        )
    ends = np.cumsum([0, *shares]) * count // sum(shares)
    spans = [
        (seed, first + own.start, first + own.stop, tile_for(len(own), SUM_TILES))
        for seed, (first, stop) in enumerate(pairwise(ends.tolist()))
        for lanes in _groups(stop - first, tiles=count if jobs == 1 else 1)
        for own in [range(stop - first)[lanes]]
    ]
    # A tile costs about as much as eight more lanes would.
    costs = np.cumsum([8 + stop - first for _, first, stop, _ in spans])
    loads: dict[int, dict[Width, list[list[int]]]] = defaultdict(lambda: defaultdict(list))
    for (*span, tile), cost in zip(spans, costs, strict=True):
        loads[(cost - 1) * jobs // costs[-1]][tile].append(span)
    return [[(np.array(own), tile) for tile, own in load.items()] for load in loads.values()]


def _groups(count: int, tiles: int) -> list[slice]:
    """A few lanes that are left over get a group of their own, and so a narrower tile."""
    whole = count - count % WIDEST
    if not whole or len(tile_for(count - whole)) == WIDEST:
        return threads.slices(count, tiles * WIDEST)
    return [slice(*ends) for ends in pairwise([*range(0, whole, tiles * WIDEST), whole, count])]
