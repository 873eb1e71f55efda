"""What is to be compared, and how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.cohort.comparison import CORRECTIONS, SIDES
from analysis.cohort.design import DESIGNS, Member, group_names, take_samples
from analysis.cohort.protocol import NAMES, Protocol, read_protocol
from analysis.cohort.quality import Exclusion, read_exclusion
from analysis.errors import InputError

MODELS = ("linear", "logistic")


@dataclass(frozen=True)
class Plan:
    """One of DESIGNS, its groups with the reference first, and what is measured.

    Attributes:
        covariates: Headings of the imported table.
        model: For groups, whether the index is the outcome ("linear") or the group ("logistic").
        correction: Which of CORRECTIONS gives the p that is shown.
    """

    design: str
    groups: tuple[str, ...]
    protocol: Protocol
    covariates: tuple[str, ...] = ()
    model: str = "linear"
    exclusion: Exclusion = field(default_factory=Exclusion)
    correction: str = "fdr"

    def __post_init__(self) -> None:
        for name, choices in (("design", DESIGNS), ("model", MODELS), ("correction", CORRECTIONS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"there is no {name} {value!r}; choose {', '.join(choices)}")
        if len(self.groups) > len(SIDES):
            raise InputError(f"there are {len(self.groups)} groups; compare {len(SIDES)} at most")
        if self.covariates and self.design == "paired":
            raise InputError("each pair is its own control, and takes no covariates; give none")
        if self.model == "logistic" and self.design != "groups":
            raise InputError("logistic regression is for two groups; choose the linear model")

    @property
    def sample_names(self) -> tuple[str, ...]:
        """What the samples are called."""
        return ("No event", "Event") if self.design == "survival" else self.groups

    @property
    def regression(self) -> str | None:
        """Which model is fitted beside the design's own test."""
        if self.design == "survival":
            return "cox"
        return self.model if self.covariates or self.model == "logistic" else None

    def samples(self, members: Sequence[Member]) -> tuple[tuple[list[str], ...], dict[str, str]]:
        """The records of each sample, and why any other is left out."""
        return take_samples(members, self.design, *self.groups)


def read_plan(choices: Mapping[str, Any], members: Sequence[Member]) -> Plan:
    """From the page's controls, of which only those that the design shows count."""
    design = choices.get("design", "groups")
    groups = tuple(choices.get(name) or "" for name in ("first", "second"))
    if design == "several":
        groups = (groups[0], *(name for name in group_names(members) if name != groups[0]))
    covariates = choices.get("covariates", "") if design != "paired" else ""
    return Plan(
        design,
        groups,
        read_protocol({name: choices[name] for name in NAMES if name in choices}),
        tuple(filter(None, covariates.split("|"))),
        (design == "groups" and choices.get("model")) or "linear",
        read_exclusion(choices),
        choices.get("correction") or "fdr",
    )
