"""How long steps report on themselves."""

from collections.abc import Callable

Progress = Callable[[str, float, str], None]
"""Called a few times a second with the step's name, the share done (0 to 1) and a detail."""


def silent(step: str, share: float, detail: str) -> None:
    """Ignore a report."""
