"""Why an estimate cannot be a spectrum, and which setting mends it.

A setting is offered only after it has been tried on the very series.
"""

from dataclasses import dataclass, field
from typing import Any

from analysis.multifractal.shapes import HELD_VALUE, LIKE_NOISE, Shape

ECTOPY = "ectopic beats or artefacts"
FEW_LEVELS = "too few levels"
CROOKED = "no straight scaling over the fitted range"
MIXED = "AF starts or ends within the window"


@dataclass(frozen=True)
class Advice:
    """``remedy`` puts ``changes`` into words. Both are empty if no setting that was tried helps."""

    flaw: str
    cause: str
    remedy: str = ""
    changes: dict[str, Any] = field(default_factory=dict)

    @property
    def diagnosis(self) -> str:
        """What follows "Not a spectrum:"."""
        helpless = "" if self.remedy else " No setting that was tried mends it."
        return f"it {self.flaw}. Likely cause: {self.cause}.{helpless}"


def wants_advice(shape: Shape) -> bool:
    """Noise is a result, and no setting mends a held value."""
    return not shape.whole and shape.kind not in (LIKE_NOISE, HELD_VALUE)


def explain(shape: Shape, advice: Advice | None) -> str:
    """What follows the name of a shape."""
    if advice is None:
        return shape.explanation
    of_what = "" if shape.is_fault else " of the dotted part"
    return f"{shape.explanation} Likely cause{of_what}: {advice.cause}."
