"""The random numbers of a run."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from pipeline.problems import Objective
from pipeline.problems.blocks import upload
from pipeline.problems.passes import Shares

Draw = Callable[[np.random.Generator], np.ndarray]  # the numbers of many steps, one on each line

_STEPS_PER_DRAW = 64
_MOST_NUMBERS_PER_DRAW, _MOST_NUMBERS_IN_CACHE, _MOST_NUMBERS_ON_GPU = 2**20, 2**16, 2**23


class Streams:
    """One endless stream for each purpose, drawn on the host from the seed alone.

    So they are the same on every device and for every lane, a method that draws no probes sees
    the same batches as one that does, and a short run is the start of a long one.
    """

    _shares: Shares = ()

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def generator(self, purpose: str) -> np.random.Generator:
        """The stream of this name, from its beginning."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def coins(self, purpose: str) -> Iterator[float]:
        """Uniform on [0, 1)."""
        generator = self.generator(purpose)
        while True:
            yield from generator.random(_STEPS_PER_DRAW).tolist()

    def batches(self, objective: Objective, size: int | None) -> Iterator[Objective]:
        """Rows drawn with replacement; all the rows if `size` is None or no smaller than that."""
        if size is None or size >= objective.rows:
            return itertools.repeat(objective)
        draws = self._draws("batches", lambda g: g.integers(objective.rows, size=_draw(size)))
        return itertools.chain.from_iterable(objective.batches(d, self._shares) for d in draws)

    def probes(self, purpose: str, like: Tensor) -> Iterator[Tensor]:
        """Vectors of random signs, of shape [1, n]."""
        for signs in self._signs(purpose, like):
            yield from torch.split(signs, 1)

    def _signs(self, purpose: str, like: Tensor) -> Iterator[Tensor]:
        for heads in self._draws(purpose, lambda g: g.random(_draw(like.shape[1])) < 0.5):
            yield upload(2.0 * heads - 1.0, like.device, like.dtype)

    def _draws(self, purpose: str, draw: Draw) -> Iterator[np.ndarray]:
        return map(draw, itertools.repeat(self.generator(purpose)))


class ManyStreams(Streams):
    """The streams of several seeds side by side, each for its own share of the lanes.

    Args:
        shares: The ratio in which the seeds divide the lanes. By default they are equal.
    """

    def __init__(self, seeds: Sequence[int], shares: Shares = ()) -> None:
        self._streams = [Streams(seed) for seed in seeds]
        self._shares = shares or (1,) * len(seeds)

    def chosen_lanes(self, purpose: str, p: float, like: Tensor) -> Iterator[Tensor | None]:
        """The indices of the lanes whose coin is at least p, or None if there are none."""
        owners = self._owners(like)
        for coins in self._draws(purpose, lambda g: g.random(_STEPS_PER_DRAW)):
            chosen = (coins >= p)[:, owners]
            indices = upload(chosen.nonzero()[1], like.device).split(chosen.sum(axis=1).tolist())
            yield from (lanes if len(lanes) else None for lanes in indices)

    def probes(self, purpose: str, like: Tensor) -> Iterator[Tensor]:
        """Of shape [lanes, n]."""
        owners = upload(self._owners(like), like.device)
        most = _MOST_NUMBERS_IN_CACHE if like.is_cpu else _MOST_NUMBERS_ON_GPU
        for signs in self._signs(purpose, like):
            for some in signs.split(max(1, most // like.numel())):
                yield from some.index_select(1, owners)

    def _owners(self, like: Tensor) -> np.ndarray:
        """For each lane, the place of its seed."""
        counts = np.array(self._shares) * (len(like) // sum(self._shares))
        return np.arange(len(counts)).repeat(counts)

    def _draws(self, purpose: str, draw: Draw) -> Iterator[np.ndarray]:
        """With the seeds on the second axis."""
        each = zip(*(streams._draws(purpose, draw) for streams in self._streams), strict=False)
        return (np.stack(draws, axis=1) for draws in each)


def _draw(size: int) -> tuple[int, int]:
    return max(1, min(_STEPS_PER_DRAW, _MOST_NUMBERS_PER_DRAW // size)), size
