"""An operator while the evolution works on it."""

import hashlib
from dataclasses import dataclass

from scoe.llm.features import Behaviour, Summary
from scoe.store.tables import Operator


@dataclass(eq=False, kw_only=True)
class Candidate:
    id: str
    key: str
    method: str
    code: str
    fingerprint: str
    mode: str | None = None
    summary: Summary | None = None
    verdict: str = "pending"
    message: str = ""
    repairable: bool = False
    """It failed through its own fault, and not through that of an operator before it."""
    arpd: float | None = None
    behaviour: Behaviour | None = None

    @classmethod
    def of(cls, row: Operator) -> "Candidate":
        """Takes no scores from the row: a resume must earn them again, in their order."""
        return cls(
            id=row.id,
            key=row.key,
            method=row.method,
            code=row.code,
            fingerprint=row.fingerprint,
            mode=row.mode,
        )

    @property
    def valid(self) -> bool:
        return self.verdict in ("pending", "ok")


Ensemble = tuple[Candidate, ...]


def operator_id(run_id: str, key: str) -> str:
    return hashlib.sha256(f"{run_id}/{key}".encode()).hexdigest()[:12]
