"""The one-round walk."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from congestion.kernels.jit import working_time
from congestion.kernels.traffic import Arrivals, new_traffic
from congestion.model.allocation import Rule, Walk
from congestion.model.arrays import Ints, frozen
from congestion.model.errors import InputError, quoted
from congestion.model.game import Game, NetworkGame
from congestion.model.progress import Progress, silent
from congestion.model.seeds import generator
from congestion.online.replies import replier_for

Order = str | Sequence[int] | Ints | None


def best_reply_walk(
    game: Game,
    *,
    seed: int = 0,
    order: Order = None,
    rule: Rule = "personal",
    progress: Progress = silent,
) -> Walk:
    """Let the players arrive one by one, each taking its best reply for good.

    A player of weight w takes the route of least ``Σ c(load + w)``. This is the one-round walk of
    Klimm, Schmand and Tönnis, *The Online Best Reply Algorithm for Resource Allocation Problems*.

    Args:
        game: The game.
        seed: For the random order.
        order: ``"random"``, ``"given"``, or the players' numbers in the order of their arrival.
            The default is random on a network, and given for an explicit game.
        rule: ``"personal"``, or ``"social"`` to take the route that adds least to the total cost.
        progress: Called with a step's name, the share done and a detail.
    """
    started = working_time()
    game.require_players()
    social = is_social(rule)
    arrivals = Arrivals(
        arrival_order(game, order, seed),
        game.player_class.copy(),
        game.classes.weight.copy(),
        np.full(game.players, social, np.uint8),
        np.full(game.players, -1, np.int32),
    )
    traffic = new_traffic(
        game.costs.table, np.zeros(len(game.costs)), arrivals.weight.min(), social
    )
    replier = replier_for(game, traffic)
    for done in replier.play(arrivals):
        progress("walk", done / len(arrivals.order), f"{done:,} arrivals")
    return Walk(
        game,
        replier.routes,
        frozen(arrivals.choice),
        frozen(arrivals.order),
        rule,
        working_time() - started,
    )


def is_social(rule: str) -> bool:
    """Whether a rule is the social one. An unknown rule is refused."""
    if rule not in ("personal", "social"):
        raise InputError(f"unknown rule {quoted(rule)}. Give 'personal' or 'social'.")
    return rule == "social"


def default_order(game: Game) -> str:
    """The order in which a game's players arrive unless one is asked for."""
    return "random" if isinstance(game, NetworkGame) else "given"


def arrival_order(game: Game, order: Order, seed: int) -> Ints:
    """The players' numbers in the order of their arrival."""
    players = np.arange(game.players, dtype=np.int32)
    order = default_order(game) if order is None else order
    if not isinstance(order, str):
        listed = np.asarray(order)
        if listed.shape != players.shape or not np.array_equal(np.sort(listed), players):
            raise InputError(f"an order must list each player from 0 to {game.players - 1} once.")
        return listed.astype(np.int32)
    if order not in ("random", "given"):
        raise InputError(f"unknown order {quoted(order)}. Give 'random' or 'given'.")
    if order == "random":
        generator(seed, "order").shuffle(players)
    return players
