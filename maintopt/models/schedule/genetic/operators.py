"""Genetic operators on whole stops, which are the periods in which the plant or a group has any work.

A stop costs the same however much is done at it. A flipped cell nearly always opens a stop for one job,
and closing a stop by flips takes one for each job, with no reward until the last.
"""

import bisect
from random import Random

import numpy as np

from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import LEAVE, SYMBOLS
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.genetic.repair import Repair
from maintopt.models.schedule.plant import PLANT

REPEAT_MUTATION_PROBABILITY = 0.35


class StopOperators:
    """A mutation alters some rows in place, given the periods that are `stops` and the `places` open."""

    def __init__(self, data: ScheduleData, patterns: Flags, random: Random, rng: np.random.Generator) -> None:
        """`patterns` are the periods in which the plant may stop, under each period length."""
        self.shape, self.symbols, self.random, self.rng = data.shape, len(SYMBOLS), random, rng
        self._repair = Repair(data, patterns, random)
        self.workable = self._repair.possible[..., LEAVE + 1 :].any(axis=2) & (data.forced < 0)
        self.offline, self.online = self._repair.offline, np.flatnonzero(~self._repair.offline)
        self.members = [group.members for group in data.stop_groups]
        # An area whose tasks all leave it running has no member.
        self.groups = [members for members in self.members[PLANT + 1 :] if len(members)]
        self.patterns = (patterns if self.offline.any() else ~patterns) & self.workable.any(axis=0)
        self.places = [np.flatnonzero(pattern).tolist() for pattern in self.patterns]
        weights = {
            self.add: 2,
            self.drop: 2,
            self.move: 3,
            self.slide: 2,
            self.respace: 1,
            self.refill: 0.5,
            self.change_job: 6,
            self.move_job: 3,
            self.change_row: 3,
        }
        self.mutations, self.weights = list(weights), list(weights.values())

    def initial(self, count: int) -> Actions:
        """From no work to work everywhere, mostly a few evenly spaced stops."""
        plans = np.zeros((count, *self.shape), np.int8)
        for number, plan in enumerate(plans[1:], 1):
            if number < self.symbols:
                plan[:, max(self.places, key=len)] = number
            elif places := self.random.choice(self.places):
                stops = self._evenly(places, round(len(places) ** self.random.random()))
                mix = self.rng.dirichlet(np.full(self.symbols, 0.5))
                width = self.random.choice([1, len(stops)])
                plan[:, stops] = self.rng.choice(self.symbols, (len(plan), width), p=mix)
        return plans

    def crossover(self, mother: Actions, father: Actions) -> Actions:
        """The mother's plan up to some period and the father's after it, or some of his rows at her stops."""
        child, ours, theirs = mother.copy(), _stops(mother[self.offline]), _stops(father[self.offline])
        if (len(self.online) or (ours and theirs)) and self.random.random() < 0.6:
            rows = self.rng.random(len(child)) < self.random.random()
            child[rows & ~self.offline] = father[rows & ~self.offline]
            if ours and theirs:
                offline = np.flatnonzero(rows & self.offline)[:, None]
                child[offline, ours] = father[offline, _nearest(theirs, ours)]
        else:
            cut = self.random.randrange(self.shape[1] + 1)
            part = slice(cut, None) if self.random.random() < 0.5 else slice(cut)
            child[:, part] = father[:, part]
        return child

    def mutate(self, plan: Actions) -> None:
        while True:
            rows, stops, places = self._scope(plan)
            if places:
                part = plan[rows]
                change = self.random.choices(self.mutations, self.weights)[0] if stops else self.add
                change(part, stops, places)
                plan[rows] = part
            if self.random.random() >= REPEAT_MUTATION_PROBABILITY:
                return

    def repair(self, plans: Actions) -> Actions:
        return self._repair(plans)

    def _scope(self, plan: Actions) -> tuple[Indices | slice, list[int], list[int]]:
        """The rows, stops and places for one mutation: the plant, a group, or an online component."""
        plant_stops = _stops(plan[self.offline])
        shares = [float(there) for there in (self.offline.any(), bool(self.groups), len(self.online) > 0)]
        scope = self.random.choices(("plant", "group", "online"), shares)[0] if any(shares[1:]) else "plant"
        if scope == "plant":
            # Online work is often timed to a stop of the plant, and then should move with it.
            alone = len(self.online) and self.random.random() < 0.5
            return (
                np.flatnonzero(self.offline) if alone else slice(None),
                plant_stops,
                self._places_for(plant_stops),
            )
        rows = self.random.choice(self.groups) if scope == "group" else self.rng.choice(self.online, 1)
        places, shared = self.workable[rows].any(axis=0), self.random.random()
        # Half of the time, work moves only to where there is a stop that it may share.
        if shared < 0.25 and plant_stops:
            places &= plan[self.offline].any(axis=0)
        elif shared < 0.5 and (
            groups := [self.members[index] for index in self._repair.stop_groups[rows[0]] if index != PLANT]
        ):
            places &= plan[self.random.choice(groups)].any(axis=0)
        return rows, _stops(plan[rows]), np.flatnonzero(places).tolist()

    def add(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """A new stop, with one job, or the work of another stop, or part of that work taken from it."""
        place, kind = self.random.choice(places), self.random.random()
        if kind < 0.2 or not stops:
            rows = self.random.randrange(len(plan)) if self.random.random() < 0.7 else slice(None)
            plan[rows, place] = self.random.randrange(self.symbols > 1, self.symbols)
        elif kind < 0.7:
            plan[:, place] = plan[:, self.random.choice(stops)]
        elif (source := _nearest(stops, [place])[0]) != place:
            taken = self.rng.random(len(plan)) < 0.5
            plan[taken, place], plan[taken, source] = plan[taken, source], 0

    def drop(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """One stop fewer. Its work is left undone, or joins the nearest stop."""
        stop = stops.pop(self.random.randrange(len(stops)))
        if stops and self.random.random() < 0.5:
            _merge(plan, stop, _nearest(stops, [stop])[0])
        plan[:, stop] = 0

    def move(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        stop = self.random.choice(stops)
        _merge(plan, stop, _along(places, stop, self.random.choice([-3, -2, -1, -1, -1, 1, 1, 1, 2, 3])))

    def slide(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """A run of stops moves by one place, which keeps the spacing within it."""
        first, last = sorted(self.random.choices(range(len(stops)), k=2))
        run = self.random.choice([stops[first : last + 1], stops[first:], stops[: last + 1]])
        step = self.random.choice([-1, 1])
        for stop in run[::-step]:
            _merge(plan, stop, _along(places, stop, step))

    def respace(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """About as many stops, evenly spaced on any pattern, each with the work of the nearest old one."""
        if len(self.places) > 1:
            places = self.random.choice(self.places) or places
        spaced = self._evenly(places, len(stops) + self.random.choice([-1, 0, 1]))
        work = plan[:, stops if len(spaced) == len(stops) else _nearest(stops, spaced)]
        plan[:] = 0
        plan[:, spaced] = work

    def refill(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        stop, other = self.random.choices(stops, k=2)
        plan[:, stop] = self.random.randrange(self.symbols) if stop == other else plan[:, other]

    def change_job(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        cell = self.random.randrange(len(plan)), self.random.choice(stops)
        plan[cell] = (plan[cell] + self.random.randint(1, max(1, self.symbols - 1))) % self.symbols

    def move_job(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """One row's jobs at two stops trade places, or all its jobs pass to the next stop."""
        row, at = plan[self.random.randrange(len(plan))], self.random.randrange(len(stops))
        if self.random.random() < 0.7:
            row[stops[at - 1]], row[stops[at]] = row[stops[at]], row[stops[at - 1]]
        else:
            row[stops] = np.roll(row[stops], self.random.choice([-1, 1]))

    def change_row(self, plan: Actions, stops: list[int], places: list[int]) -> None:
        """One row takes another's jobs, or one action at every nth stop and another at those between."""
        row = plan[self.random.randrange(len(plan))]
        if self.random.random() < 0.25:
            row[:] = plan[self.random.randrange(len(plan))]
        else:
            every = self.random.choice([1, 1, 2, 2, 3, 4])
            row[stops] = self.random.randrange(self.symbols)
            row[stops[self.random.randrange(every) :: every]] = self.random.randrange(self.symbols)

    def _places_for(self, stops: list[int]) -> list[int]:
        if len(self.places) == 1:
            return self.places[0]
        held = self.patterns[:, stops].sum(axis=1)
        return self.places[self.random.choice(np.flatnonzero(held == held.max()).tolist())]

    def _evenly(self, places: list[int], count: int) -> list[int]:
        """Up to `count` places that cut the horizon into about equal parts."""
        count = max(1, min(count, len(places)))
        spacing = self.shape[1] / (count + self.random.uniform(0.7, 1.4))
        wanted = spacing * np.arange(1, count + 1) - 1 + self.random.uniform(-0.5, 0.5)
        return sorted(set(_nearest(places, wanted.tolist())))


def _stops(plan: Actions) -> list[int]:
    return np.flatnonzero(plan.any(axis=0)).tolist()


def _nearest(columns: list[int], wanted: list[int]) -> list[int]:
    known = np.array(columns)
    return known[np.searchsorted((known[1:] + known[:-1]) / 2, wanted)].tolist()


def _along(places: list[int], column: int, steps: int) -> int:
    return places[max(0, min(len(places) - 1, bisect.bisect_left(places, column) + steps))]


def _merge(plan: Actions, source: int, target: int) -> None:
    if source != target:
        plan[:, target] = np.maximum(plan[:, target], plan[:, source])
        plan[:, source] = 0
