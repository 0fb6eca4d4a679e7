"""One p-value from several tests."""

import math
from dataclasses import dataclass

ALPHA = 0.001  # the significance level at which a `Verdict` is false


@dataclass(frozen=True)
class Finding:
    """A test's p-value, and in `text` what it saw. Tests share the error rate in proportion to `weight`."""

    p_value: float
    weight: float
    text: str


@dataclass(frozen=True)
class Verdict:
    """`p_value` holds for all levels together. `findings` are (p-value, text), the most telling first,
    each already corrected for the number of tests. It is true if the runs agree with the model at level
    0.001."""

    p_value: float
    findings: tuple[tuple[float, str], ...]
    method: str

    @classmethod
    def of(cls, findings: list[Finding], method: str) -> "Verdict":
        """Šidák's correction, with weights: a test with a tenth of the weight counts as one of ten."""
        total = sum(finding.weight for finding in findings)
        corrected = sorted((sidak(one.p_value, total / one.weight), one.text) for one in findings)
        smallest = corrected[0][0] if corrected else 1.0
        return cls(smallest, tuple(corrected), method)

    def and_also(self, other: "Verdict") -> "Verdict":
        """Both, with equal weights."""
        findings = sorted((sidak(p_value, 2), text) for p_value, text in self.findings + other.findings)
        smallest = sidak(min(self.p_value, other.p_value), 2)
        return Verdict(smallest, tuple(findings), f"{self.method}; and {other.method}")

    def __bool__(self) -> bool:
        return self.p_value >= ALPHA

    def departures(self, alpha: float) -> list[str]:
        """What the tests saw that are significant at this level."""
        return [text for p_value, text in self.findings if p_value < alpha]


def sidak(p_value: float, tests: float) -> float:
    """1 - (1 - p)^tests: the chance that the least of so many independent p-values is at most p."""
    if p_value >= 1:
        return 1.0
    return -math.expm1(tests * math.log1p(-p_value)) + 0.0  # the sum turns -0.0 into 0.0
