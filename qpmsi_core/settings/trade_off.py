"""The one balance of gain and diversity that a request asks for, whether by k or by a target."""

from dataclasses import dataclass
from typing import Final, Literal, get_args

Measure = Literal["relatedness", "diversity"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
SUGGESTED: Final = "suggested"
KValue = float | Literal["suggested"]
DEFAULT_K: dict[Measure, KValue] = {"relatedness": 1.0, "diversity": SUGGESTED}  # for a table of BLUEs
TARGETS = ("max_relatedness", "max_gain_loss", "min_diversity")


@dataclass(frozen=True)
class TradeOff:
    measure: Measure  # what is traded against gain
    way: str  # "k", one of the TARGETS, or SUGGESTED for a k that has yet to be found
    value: float = 0.0  # of k or the target

    @property
    def is_target(self) -> bool:
        return self.way in TARGETS

    @property
    def limits_measure(self) -> bool:
        """Whether the target is a limit on MR or on D."""
        return self.way in ("max_relatedness", "min_diversity")

    @property
    def is_gain_alone(self) -> bool:
        """Whether this is LPMSI."""
        return self.way == "k" and self.value == 0

    def __str__(self) -> str:
        name = "QPMSI diversity," if self.measure == "diversity" else "QPMSI"
        return {
            "k": f"{name} k = {self.value:g}" if self.value else "LPMSI",
            "max_relatedness": f"QPMSI MR at most {self.value:g}",
            "min_diversity": f"QPMSI D at least {self.value:g}%",
            "max_gain_loss": f"{name} gain loss at most {self.value:g}%",
            SUGGESTED: f"{name} suggested k",
        }[self.way]
