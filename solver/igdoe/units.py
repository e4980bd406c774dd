"""The way back from the solver's whole ticks to the unit that the user wrote."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Unit:
    """`scale` ticks make one of the file's units: 10 if its times have one decimal."""

    scale: int = 1
    name: str = ""
    """Such as "min", if the file says so."""
    clock: bool = False
    """The file holds durations such as 1:30:00. Its unit is then the second."""

    def value(self, ticks: int) -> int | float:
        """The time as a number in the file's unit."""
        return int(ticks) if self.scale == 1 else int(ticks) / self.scale

    def text(self, ticks: int) -> str:
        """The time exactly, spelled as the file would: 144.8, or 2:24:48."""
        whole, rest = divmod(int(ticks), self.scale)
        decimals = f"{Decimal(rest) / self.scale:f}"[1:] if rest else ""
        if self.clock:
            return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}{decimals}"
        return f"{whole}{decimals}"

    def label(self, ticks: int) -> str:
        """The time with the unit's name, for people."""
        return self.text(ticks) if self.clock else f"{self.text(ticks)} {self.name}".strip()
