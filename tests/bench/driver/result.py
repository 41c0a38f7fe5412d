"""A figure beside its peer's, round by round."""

from dataclasses import asdict, dataclass, field
from statistics import median
from typing import Any


@dataclass
class Result:
    name: str
    unit: str
    values: list[float]
    peer: str
    peer_values: list[float]
    at_least: float | None = None  # the ratio aimed at
    at_most: float | None = None
    notes: dict[str, float] = field(default_factory=dict)

    def ratios(self) -> list[float]:
        """Each round against the peer's round beside it, which cancels the machine's drift."""
        return [ours / theirs for ours, theirs in zip(self.values, self.peer_values)]

    def verdict(self) -> str:
        ratio = median(self.ratios())
        if self.at_least is not None:
            return f">= {self.at_least:g}: {'met' if ratio >= self.at_least else 'MISSED'}"
        if self.at_most is not None:
            return f"<= {self.at_most:g}: {'met' if ratio <= self.at_most else 'MISSED'}"
        return ""

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"value": median(self.values), "ratio": median(self.ratios()),
                               "peer_value": median(self.peer_values)}

    def as_text(self) -> str:
        ratios = self.ratios()
        notes = ", ".join(f"{name} {value:.3g}" for name, value in self.notes.items())
        return (f"{self.name:<24}{median(self.values):>8.4g} {self.unit:<6}"
                f"{median(self.peer_values):>8.4g} {self.peer:<22}{median(ratios):>6.2f} "
                f"({min(ratios):.2f} to {max(ratios):.2f})  {self.verdict()}".rstrip()
                + (f"\n    {notes}" if notes else ""))


HEADING = f"{'':<24}{'median':>8} {'':<6}{'peer':>8} {'':<22}{'ratio':>6} (range)"
