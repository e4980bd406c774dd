"""How sandboxes are built and limited."""

import math
import os
from dataclasses import dataclass, field

from igdoe.errors import InputError

MIN_MEMORY_MB = 384


@dataclass(frozen=True, kw_only=True)
class SandboxSettings:
    base_image: str | None = field(default_factory=lambda: os.getenv("SCOE_BASE_IMAGE") or None)
    """An image with Python, or "host" to assemble one from this machine. None tries both."""
    cores: int | None = None
    """The most cores to lease. None means every physical core of the daemon's host."""
    memory_mb: int = 1024
    pinning: bool = True
    """False waives pinning, for daemons that cannot do it. No other limit can be waived."""
    runtime: str | None = None
    """A container runtime that the daemon knows, such as gVisor's "runsc"."""
    retry_seconds: float = 300.0
    """How long to keep retrying while the daemon is away."""

    def __post_init__(self) -> None:
        if self.cores is not None and self.cores < 1:
            raise InputError(f"cores must be 1 or more, not {self.cores}")
        if not MIN_MEMORY_MB <= self.memory_mb <= 2**24:
            raise InputError(
                f"the sandbox's memory must be from {MIN_MEMORY_MB} to {2**24} MB, "
                f"not {self.memory_mb}"
            )
        if not 0 <= self.retry_seconds < math.inf:
            raise InputError(f"retry_seconds must be 0 or more, not {self.retry_seconds}")

    @property
    def memory_bytes(self) -> int:
        return self.memory_mb * 2**20
