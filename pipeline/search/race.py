"""The default search: many points on few seeds, and few points on many.

A race is a generator. It yields heats, and finds their entries' `values` filled when it goes on.
It depends on nothing else, so replaying it against stored results resumes it.
"""

from __future__ import annotations

import functools
import itertools
import math
import statistics
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pipeline.search.axes import Axes, Point
from pipeline.search.rounds import Phase, Result
from pipeline.search.standings import Entry, Floor, Standings
from pipeline.search.surrogate import propose

Heat: TypeAlias = dict[Entry, int]  # the number of seeds that each entry is to reach
Heats: TypeAlias = Generator[Heat, None, Result]

_BASIN = 3.5  # in octaves: trials this near to a better one share its basin
_GAIN = math.log(1.04)  # a smaller step forward does not count as improving
# For the best basin, the second and the third: the trials without a gain, for each searched key,
# after which it is left alone.
_PATIENCE = (7, 4, 2)
_BASIN_WITHIN = 30.0  # a basin this many times behind is given up
_HOPELESS = math.log(100)  # and so is the one where P adapts
_UPSET = math.log(1.5)
_DEEP = 1000.0  # how far the best is ahead of the first round when rare blow-ups decide its mean
_LET_DOWN = 2.0  # a winner so many times worse on further seeds was lucky
_LEADERS, _HOPEFUL = 4, 12
# For the last two rungs: how many go on, and how many times behind the best they may be.
_CUTS = ((6, 1.25), (3, 1.12))
# Steps away from the border of divergence, in octaves of 1/(1 − β) and of η.
_RETREATS = ((0, -0.15), (0, -0.35), (0.12, 0), (0.12, -0.18), (0.25, 0.1), (0.3, -0.3))
_WIDENINGS = (6, 14, 28)  # octaves by which η shrinks while every trial diverges


@dataclass(frozen=True)
class Rules:
    """The sizes of a race.

    Attributes:
        rungs: The seeds of a new trial, of a leader, of a finalist and of a last finalist.
        trials: The most trials that it may make.
        stop_when_settled: If False, it makes all of them.
    """

    first_round: int
    round_size: int
    rungs: tuple[int, int, int, int]
    trials: int
    stop_when_settled: bool
    seed: int
    T: int

    def deepened(self) -> Rules:
        few, *_, most = self.rungs
        return replace(self, rungs=(few, most, 2 * most, 4 * most))


class Race:
    """The budget only ever cuts the sequence of trials short, so a larger one continues it."""

    def __init__(self, axes: Axes, floor: Floor, rules: Rules) -> None:
        self.axes, self.floor, self.rules = axes, floor, rules
        self.standings = Standings(floor)
        self.phase, self.settled, self._is_deep = Phase.EXPLORE, False, False
        self._led_since: dict[Entry, int] = {}  # the number of trials when it first led a basin
        self._adapts = functools.cache(functools.partial(axes.adapts, T=rules.T))

    @property
    def room(self) -> int:
        return self.rules.trials - len(self.standings.trials)

    def open(self, curvature: float) -> Heats[None]:
        """The first round, repeated with smaller steps while every trial diverges."""
        if not self.axes.size:
            yield from self.enter([()])
            return
        rules = self.rules
        points = self.axes.first_points(rules.first_round, rules.T, curvature, rules.seed)
        yield from self.enter(points)
        for octaves in _WIDENINGS:
            if not self.basins():
                yield from self.enter(self.axes.moved(p, eta=-octaves) for p in points[::2])

    def explore(self) -> Heats[None]:
        """Refine each promising basin until it stops improving, then step back from the border."""
        self.phase, self.settled = Phase.EXPLORE, not self.axes.size
        if self.settled:
            return
        yield from self._race_leaders()
        while self.room and (basins := self._improving_basins()):
            if not (yield from self._round(basins)):
                break
        if self.room or not self._improving_basins():
            self.settled = True
            yield from self._retreat()
        while self.room and not self.rules.stop_when_settled:
            if not (yield from self._round(self.basins()[:1])):
                break

    def final(self) -> Heats[Entry | None]:
        """The trial to recommend. None if every trial diverged on some seed."""
        self.phase = Phase.FINAL
        if not self.axes.size:
            return next(iter(self._best()), None)
        _, leader, _, last = self.rules.rungs
        recent = self.standings.trials[-len(_RETREATS) :]
        scores = self.standings.scores()
        hopeful = self.standings.leaders(_HOPEFUL, apart=0.1, within=1.35)
        hopeful += [t for t in recent if hopeful and scores[t] < scores[hopeful[0]] + 0.7]
        yield from self.run(hopeful, leader)
        for (count, within), (had, wanted) in zip(
            _CUTS, itertools.pairwise(self.rules.rungs[1:]), strict=True
        ):
            seeds = self.seeds_for(had)
            finalists = self.standings.leaders(count, apart=0.1, within=within, seeds=seeds)
            yield from self.run(finalists, wanted)
        # A finalist may have blown up. Whoever leads now must pass the same test.
        while unproven := [t for t in self._best() if t.seeds < self.seeds_for(last)]:
            rung = next(rung for rung in self.rules.rungs if rung > unproven[0].seeds)
            yield from self.run(self.standings.leaders(3, apart=0.1, within=1.15), rung)
        return next(iter(self._best()), None)

    def audit(self, winner: Entry) -> Heats[bool]:
        """Whether the winner holds on as many seeds again. If not, the race is deepened.

        Of many points near the border, some pass every rung by luck.
        """
        if self._is_deep or not (self.axes.size and self.standings.is_noisy()):
            return True
        again = Entry(winner.point, is_trial=False, values=list(winner.values))
        yield from self.run([again], self.rules.deepened().rungs[2])
        raced, later = np.split(self.floor.gaps(again.values), [winner.seeds])
        if later.mean() > _LET_DOWN * raced.mean():
            self._deepen()
        return not self._is_deep

    def is_upset(self, hoped: float) -> bool:
        """Whether the favourites, who led with this score, have blown up in the final."""
        best = min(self.standings.scores().values())
        return best > hoped + _UPSET and bool(self._improving_basins())

    def enter(self, points: Iterable[Point]) -> Heats[list[Entry]]:
        """Make trials of those points that are new, as far as the budget goes."""
        trials, entered = self.standings.trials, []
        for entry in map(Entry, points):
            if self.room and self.is_new(entry.point):
                trials.append(entry)
                entered.append(entry)
        if entered:
            self.phase = Phase.EXPLORE
            yield dict.fromkeys(entered, self.rules.rungs[0])
        return entered

    def is_new(self, point: Point) -> bool:
        return all(math.dist(point, trial.point) > Axes.SAME for trial in self.standings.trials)

    def run(self, entries: Iterable[Entry], seeds: int) -> Heats[None]:
        if heat := {e: self.seeds_for(seeds) for e in entries if e.seeds < self.seeds_for(seeds)}:
            yield heat

    def seeds_for(self, seeds: int) -> int:
        """More seeds tell nothing about a method without randomness."""
        return seeds if self.standings.is_noisy() else self.rules.rungs[0]

    def _best(self) -> list[Entry]:
        return self.standings.leaders(1, apart=0, within=1)

    def basins(self) -> list[Entry]:
        """The best trial of each. The regime where P adapts always has one.

        Its optimum is narrow and looks poor at first, while the other regime is one long valley
        that would take every place.
        """
        found = self.standings.leaders(len(_PATIENCE), apart=_BASIN, within=_BASIN_WITHIN)
        scores = self.standings.scores()
        own = next((t for t in scores if self._adapts(t.point) and scores[t] < math.inf), None)
        if own is None or own is found[0] or scores[own] > scores[found[0]] + _HOPELESS:
            return found
        return [found[0], own, *(t for t in found[1:] if t is not own)][: len(_PATIENCE)]

    def _improving_basins(self) -> list[Entry]:
        """Those that have had few trials since a trial as good as their best first led them."""
        scores, trials, improving = self.standings.scores(), self.standings.trials, []
        for centre, patience in zip(self.basins(), _PATIENCE, strict=False):
            self._led_since.setdefault(centre, len(trials))
            since = min(
                count
                for leader, count in self._led_since.items()
                if leader.distance(centre) < _BASIN and scores[leader] <= scores[centre] + _GAIN
            )
            if sum(t.distance(centre) < _BASIN for t in trials[since:]) < patience * self.axes.size:
                improving.append(centre)
        return improving

    def _round(self, basins: Sequence[Entry]) -> Heats[bool]:
        """Returns whether there was any point left to try."""
        scores = self.standings.scores()
        rng = np.random.default_rng([self.rules.seed, len(scores)])
        turns = list(
            itertools.islice(itertools.cycle([*basins[:1], *basins]), self.rules.round_size)
        )
        points = [p for b in basins for p in propose(self.axes, scores, b, turns.count(b), rng)]
        entered = yield from self.enter(points)
        yield from self._race_leaders()
        return bool(entered)

    def _race_leaders(self) -> Heats[None]:
        leaders = self.standings.leaders(_LEADERS, apart=0.15, within=1.5)
        yield from self.run(leaders, self.rules.rungs[1])
        if not self._is_deep and leaders and self._lead(leaders) > _DEEP:
            self._deepen()
            yield from self._race_leaders()

    def _deepen(self) -> None:
        self.rules, self._is_deep = self.rules.deepened(), True

    def _lead(self, leaders: Sequence[Entry]) -> float:
        """How many times nearer to the floor the best ends than the first round's median trial."""
        first = (self.floor.gaps(t.values) for t in self.standings.trials[: self.rules.first_round])
        finished = [gap for gap in map(statistics.median, first) if gap < math.inf]
        if self.floor.value is None or not finished:
            return 1.0
        return float(np.median(finished) / min(self.floor.gaps(t.values).mean() for t in leaders))

    def _retreat(self) -> Heats[None]:
        if self.standings.is_noisy():
            points = [
                self.axes.moved(best.point, beta=beta, eta=eta)
                for best in self._best()
                for beta, eta in _RETREATS
            ]
            yield from self.enter(points)
