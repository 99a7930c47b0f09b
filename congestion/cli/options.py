"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

NetworkName = Annotated[
    str,
    Argument(
        metavar="NETWORK",
        help="An OSM extract, a TNTP file or folder, a link table, a GMNS folder, GraphML, a game "
        "in JSON, 'demo', or a data set such as tntp:SiouxFalls.",
    ),
]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="A folder that --out has written.")]
Scale = Annotated[float, Option(help="Multiplies the demand.")]
Seed = Annotated[int, Option(help="For the order of arrival and the synthetic demand.")]
Order = Annotated[
    str | None,
    Option(help="random, given, longest or shortest first. [default: random; given for a game]"),
]
Rule = Annotated[str, Option(help="What an arrival minimises: its personal cost, or the social.")]
Share = Annotated[float, Option(help="The share of players, 0 to 1, who follow the social rule.")]
Rounds = Annotated[int, Option(help="Up to this many further rounds of best replies.")]
Gap = Annotated[float, Option(help="The relative gap at which to stop. 0 asks for a proof.")]
TimeLimit = Annotated[float, Option(help="Seconds for the optimum, or the equilibrium.")]
WithEquilibrium = Annotated[bool, Option("--equilibrium", help="Add the user equilibrium.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results into this folder.")]
Force = Annotated[bool, Option("--force", help="Replace earlier results.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Loading = dict[str, Any]


def _demand(
    demand: Annotated[
        Path | None, Option(help="The trips. [default: those beside the network, else synthetic]")
    ] = None,
    vehicles: Annotated[
        int | None, Option(help="The size of a synthetic demand. [default: a rush hour]")
    ] = None,
    door_to_door: Annotated[
        bool, Option("--door-to-door", help="Synthetic trips between junctions, not zones.")
    ] = False,
    drop_unreachable: Annotated[
        bool, Option("--drop-unreachable", help="Go on without trips that have no route.")
    ] = False,
    matrix: Annotated[str | None, Option(help="Which matrix of an OMX file to read.")] = None,
) -> None:
    """The options for trips."""


def _network(
    place: Annotated[
        bool, Option("--place", help="NETWORK is a city's name, to download.")
    ] = False,
    bbox: Annotated[
        str | None, Option(metavar="W,S,E,N", help="Keep this box of an extract.")
    ] = None,
    boundary: Annotated[Path | None, Option(help="Keep this polygon of an extract.")] = None,
    roads: Annotated[
        str | None, Option(help="'main', or a list of OSM road classes to keep.")
    ] = None,
    profile: Annotated[Path | None, Option(help="A TOML file of road classes' defaults.")] = None,
    turn_restrictions: Annotated[bool, Option(help="Obey the input's turn restrictions.")] = True,
    toll_factor: Annotated[
        float | None, Option(help="Add this times its toll to each link's cost.")
    ] = None,
    distance_factor: Annotated[
        float | None, Option(help="Add this times its length to each link's cost.")
    ] = None,
    encoding: Annotated[str | None, Option(help="Of text files that are not UTF-8.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark of tables, '.' or ','.")] = None,
    length_unit: Annotated[str | None, Option(help="Of GMNS lengths: m, km, mi or ft.")] = None,
    speed_unit: Annotated[str | None, Option(help="Of GMNS speeds: km/h, mph or m/s.")] = None,
) -> None:
    """The options for roads."""


Command = Callable[..., None]


def _gathering(*groups: Command) -> Callable[[Command], Command]:
    """Give a command the groups' options, and hand them to it as its parameter ``loading``."""
    shared = [p for group in groups for p in inspect.signature(group).parameters.values()]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            loading = {parameter.name: values.pop(parameter.name) for parameter in shared}
            command(loading=loading, **values)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "loading"]
        wrapper.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
        return wrapper

    return decorate


reads_game = _gathering(_demand, _network)
reads_network = _gathering(_network)
