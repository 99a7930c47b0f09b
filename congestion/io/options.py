"""The options that say how to read a network and its demand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any, TypedDict

from congestion.model.errors import InputError

FilePath = str | PathLike[str]


class Keywords(TypedDict, total=False):
    """The fields of ``Reading`` as keyword arguments."""

    toll_factor: float | None
    distance_factor: float | None
    turn_restrictions: bool
    place: bool
    bbox: str | Sequence[float] | None
    boundary: Any
    roads: str | None
    profile: FilePath | None
    encoding: str | None
    decimal: str | None
    matrix: str | None
    length_unit: str | None
    speed_unit: str | None


@dataclass(frozen=True)
class Reading:
    """docs/inputs.md describes each option."""

    toll_factor: float | None = None
    distance_factor: float | None = None
    turn_restrictions: bool = True
    place: bool = False
    bbox: str | Sequence[float] | None = None
    boundary: Any = None
    roads: str | None = None
    profile: FilePath | None = None
    encoding: str | None = None
    decimal: str | None = None
    matrix: str | None = None
    length_unit: str | None = None
    speed_unit: str | None = None

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, fit for JSON."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {
            field.name: value if isinstance(value, int | float) else str(value)
            for field, value in values
            if value is not field.default
        }

    def refuse(self, names: str, source: object, kind: str) -> None:
        """Stop if one of these options was given, since it would have no effect."""
        for name in sorted(self.given().keys() & names.split()):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{source}: {flag} applies only to {kind}. Leave it out.")
