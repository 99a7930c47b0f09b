"""Loops over many routes at once, for the optimiser's inner rounds."""

from __future__ import annotations

import numpy as np

from congestion.kernels.jit import kernel
from congestion.model.arrays import Floats, Ints, offsets
from congestion.model.routes import Routes


@kernel
def _copy(start: Ints, items: Ints, picks: Ints, at: Ints, out: Ints) -> None:
    for row in range(len(picks)):
        source = items[start[picks[row]] : start[picks[row] + 1]]
        target = out[at[row] :]
        for item in range(len(source)):
            target[item] = source[item]


def gather(parts: list[Routes], picks: Ints) -> Routes:
    """Pick from routes that are numbered through all ``parts``, copying each once."""
    start = offsets(np.concatenate([part.sizes for part in parts])[picks])
    items = np.empty(start[-1], np.uint32)
    low = 0
    for part in parts:
        rows = np.flatnonzero((low <= picks) & (picks < low + len(part)))
        _copy(part.start, part.items, picks[rows] - low, start[rows], items)
        low += len(part)
    return Routes(start, items)


@kernel
def _sum_along(start: Ints, items: Ints, prices: Floats, costs: Floats) -> None:
    for route in range(len(costs)):
        total = 0.0
        for resource in items[start[route] : start[route + 1]]:
            total += prices[resource]
        costs[route] = total


def route_costs(routes: Routes, prices: Floats) -> Floats:
    """The compiled form of ``Routes.costs``."""
    costs = np.empty(len(routes))
    _sum_along(routes.start, routes.items, prices, costs)
    return costs


@kernel
def _spread(start: Ints, items: Ints, flow: Floats, loads: Floats) -> None:
    for route in range(len(flow)):
        for resource in items[start[route] : start[route + 1]]:
            loads[resource] += flow[route]


def route_loads(routes: Routes, flow: Floats, resources: int) -> Floats:
    """The compiled form of ``Routes.loads``."""
    loads = np.zeros(resources)
    _spread(routes.start, routes.items, flow, loads)
    return loads
