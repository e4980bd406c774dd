"""An operator while the evolution works on it."""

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
    parts: tuple[str, ...] = ()
    """In the one-shot variant, the operators that its code holds."""
    mode: str | None = None
    summary: Summary | None = None
    verdict: str = "pending"
    message: str = ""
    repairable: bool = False
    """It failed through its own fault, and not through that of an operator before it."""
    arpd: float | None = None
    runs: int | None = None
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
    def sources(self) -> tuple[str, ...]:
        return self.parts or (self.code,)

    @property
    def valid(self) -> bool:
        return self.verdict in ("pending", "ok")


Ensemble = tuple[Candidate, ...]
