"""Many lists of resources in two flat arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from congestion.model.arrays import Floats, Ints, offsets, spans, sums

_BATCH = 20_000


@dataclass(frozen=True, eq=False)
class Routes:
    """Route ``i`` is ``items[start[i]:start[i + 1]]``: links in driving order, or any resources."""

    start: Ints
    items: Ints

    @classmethod
    def of(cls, lists: Iterable[Sequence[int] | Ints]) -> Routes:
        """Pack Python lists."""
        lists = list(lists)
        start = offsets(np.fromiter(map(len, lists), np.int64, len(lists)))
        if lists and isinstance(lists[0], np.ndarray):
            return cls(start, np.concatenate(lists).astype(np.uint32, copy=False))
        return cls(start, np.fromiter(chain.from_iterable(lists), np.uint32, start[-1]))

    @classmethod
    def joined(cls, parts: Sequence[Routes]) -> Routes:
        """The routes of all parts, one after another."""
        if not parts:
            return cls.of([])
        start = offsets(np.concatenate([part.sizes for part in parts]))
        return cls(start, np.concatenate([part.items for part in parts]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, route: int) -> Ints:
        return self.items[self.start[route] : self.start[route + 1]]

    @property
    def sizes(self) -> Ints:
        """The number of resources in each route."""
        return np.diff(self.start)

    def lists(self) -> list[list[int]]:
        """Unpack into Python lists."""
        return [self[route].tolist() for route in range(len(self))]

    def batches(self) -> Iterable[tuple[slice, Routes]]:
        """Views of a few routes at a time, which keep temporary arrays small."""
        for low in range(0, len(self), _BATCH):
            start = self.start[low : low + _BATCH + 1]
            part = Routes(start - start[0], self.items[start[0] : start[-1]])
            yield slice(low, low + len(part)), part

    def take(self, picks: Ints) -> Routes:
        """These routes, in this order."""
        sizes = self.sizes[picks]
        taken = Routes(offsets(sizes), np.empty(sizes.sum(), np.uint32))
        for rows, part in taken.batches():
            part.items[:] = self.items[spans(self.start[picks[rows]], sizes[rows])]
        return taken

    def loads(self, flow: Floats, resources: int) -> Floats:
        """The load on each resource when each route carries its ``flow``."""
        loads = np.zeros(resources)
        for rows, part in self.batches():
            loads += sums(part.items, np.repeat(flow[rows], part.sizes), resources)
        return loads

    def costs(self, prices: Floats) -> Floats:
        """The sum of the resources' prices along each route."""
        costs = np.zeros(len(self))
        for rows, part in self.batches():
            filled = part.sizes > 0
            costs[rows][filled] = np.add.reduceat(prices[part.items], part.start[:-1][filled])
        return costs
