"""Resource allocation games, and the game of routing on a network."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from congestion.model.arrays import Floats, Ints, distinct_rows, dot, frozen, sums
from congestion.model.costs import Costs, numbered
from congestion.model.demand import Demand
from congestion.model.display import Rows, Tabular, number
from congestion.model.errors import InputError, Note
from congestion.model.network import Network


@dataclass(frozen=True, eq=False)
class Classes:
    """Identical players, grouped. ``entry`` is one row of the game for each class."""

    entry: Ints
    weight: Floats
    count: Ints
    volume: Floats
    of_entry: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Game(Tabular, ABC):
    """Resources with costs, and weighted players who each choose a set of resources.

    Players are numbered from 0 in the order of the input, where one entry may stand for many.

    Attributes:
        synthetic: Whether the demand was made up rather than given.
        notes: All that was dropped, rounded or assumed while reading.
        provenance: The options that made the game, and its input files' checksums.
    """

    synthetic: bool = False
    notes: tuple[Note, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    @abstractmethod
    def name(self) -> str:
        """What to call the game in tables and pictures."""

    @property
    @abstractmethod
    def costs(self) -> Costs:
        """The cost function of each resource."""

    @property
    @abstractmethod
    def classes(self) -> Classes:
        """The groups of identical players."""

    @property
    @abstractmethod
    def entry_counts(self) -> Ints:
        """The number of players that each entry stands for."""

    @property
    @abstractmethod
    def load_limits(self) -> Floats:
        """A load for each resource that no sensible allocation passes."""

    @abstractmethod
    def spell(self, resources: Ints) -> list[Hashable]:
        """A route in the user's own names."""

    @property
    def players(self) -> int:
        """The number of players."""
        return int(self.classes.count.sum())

    @property
    def total_weight(self) -> float:
        """The sum of all players' weights."""
        return dot(self.classes.count, self.classes.weight)

    @cached_property
    def player_class(self) -> Ints:
        """Each player's class."""
        return frozen(np.repeat(self.classes.of_entry.astype(np.int32), self.entry_counts))

    def require_players(self) -> None:
        """Refuse a game whose demand rounds to nobody."""
        if not self.players:
            raise InputError(f"{self.name}: the demand rounds to no players. Raise it, or --scale.")

    def _overflowing(self) -> list[int]:
        """The resources whose cost can leave the range of a float."""
        with np.errstate(over="ignore", invalid="ignore"):
            most = self.load_limits
            worst = np.maximum(most, 1) * self.costs.marginal(most) * len(most)
        return np.flatnonzero(~np.isfinite(worst)).tolist()

    def _label(self) -> Rows:
        """The rows that say whose results these are."""
        players = f"{self.players:,}"
        if self.total_weight != self.players:
            players += f", of total weight {number(self.total_weight)}"
        return [("game", self.name), ("players", players + " (synthetic demand)" * self.synthetic)]


@dataclass(frozen=True, eq=False, repr=False)
class NetworkGame(Game):
    """Each player chooses a route from its origin to its destination."""

    network: Network
    demand: Demand

    def __post_init__(self) -> None:
        if links := self._overflowing():
            raise InputError(
                f"{self.name}, {numbered('link')(links)}: the cost overflows under this demand. "
                "Use larger units or lower powers."
            )

    @property
    def name(self) -> str:
        return self.network.name

    @property
    def costs(self) -> Costs:
        return self.network.costs

    @property
    def entry_counts(self) -> Ints:
        return self.demand.count

    @cached_property
    def classes(self) -> Classes:
        """Sorted by destination, so that neighbouring classes share their searches' potential."""
        demand = self.demand
        entry, of_entry = distinct_rows(demand.destination, demand.origin, demand.weight)
        count = sums(of_entry, demand.count, len(entry)).astype(np.int64)
        volume = sums(of_entry, demand.volume, len(entry))
        return Classes(entry, demand.weight[entry], count, volume, of_entry)

    @property
    def load_limits(self) -> Floats:
        """A route without a needless loop takes each arc of the search graph at most once."""
        links = len(self.costs)
        return self.total_weight * np.bincount(self.network.graph.link, minlength=links)[:links]

    def spell(self, resources: Ints) -> list[Hashable]:
        network = self.network
        visited = [network.tail[resources[0]], *network.head[resources]]
        return [network.nodes[node] for node in visited]

    def _rows(self) -> Rows:
        size = f"{len(self.network.nodes):,} nodes, {len(self.costs):,} links"
        return [*self._label(), ("network", size)]
