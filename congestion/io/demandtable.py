"""Demand tables: a list of trips, or a matrix."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from congestion.io.cells import unguard
from congestion.io.files import Files
from congestion.io.linktable import Columns, name_array
from congestion.io.table import Table, has_columns, read_table
from congestion.model.arrays import Floats
from congestion.model.demand import Trips
from congestion.model.errors import InputError, first_few, quoted
from congestion.model.game import NetworkGame

ORIGIN = (
    *("origin", "o", "from", "source", "orig", "o_zone_id", "orig_taz", "o_node_id"),
    *("origin_id", "origin_node", "origin_zone", "from_node", "from_zone", "init_node"),
)
DESTINATION = (
    *("destination", "d", "to", "target", "dest", "d_zone_id", "dest_taz", "d_node_id"),
    *("destination_id", "destination_node", "destination_zone", "to_node", "to_zone", "term_node"),
)
COUNT = ("count", "trips", "volume", "demand", "flow", "total", "vehicles", "players")
WEIGHT = ("weight", "pce", "pcu")

_is_list = has_columns(ORIGIN, DESTINATION)


def read_demand_table(files: Files, path: Path) -> Trips:
    """Read a list of trips."""
    table = read_table(files, path, _is_list, "the columns 'origin' and 'destination'")
    return Trips(table.ids(ORIGIN), table.ids(DESTINATION), *_sizes(table), table.place, str(path))


def _sizes(table: Table) -> tuple[Floats, Floats]:
    sizes = table.optional(COUNT, 1.0), table.optional(WEIGHT, 1.0)
    unused = table.unused()
    told = f"of {table.path.name} not used: {first_few(unused, len(unused))}"
    if not table.has(COUNT):
        told += ". With no column 'count', each row is one trip"
    table.files.tell("unused_demand_columns", len(unused), "column", told, not table.has(COUNT))
    return sizes


def demand_columns(game: NetworkGame) -> Columns:
    """A game's demand as a table, before rounding."""
    names, demand = name_array(game.network.nodes), game.demand
    ends = {"origin": names[demand.origin], "destination": names[demand.destination]}
    return ends | {"count": demand.volume, "weight": demand.weight}
