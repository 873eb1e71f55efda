"""What a comparison found, as the page, the shell and a notebook all open on it."""

from collections import defaultdict
from dataclasses import dataclass

from analysis.cohort.comparison import SIDES, SIGNIFICANCE, Row, corrected_p_name
from analysis.cohort.indices import listed
from analysis.cohort.trial import Trial
from analysis.support.formatting import capitalized, count_of

# For each test: what it is called, what its effect is called, and that effect's column.
_TESTS = {
    "groups": ("the rank-sum test", "Rank-biserial correlation", "effect"),
    "several": ("the Kruskal-Wallis test", "Rank-biserial correlation", "effect"),
    "paired": ("the signed-rank test", "Rank-biserial correlation", "effect"),
    "linear": ("linear regression", "Difference in SD", "difference"),
    "logistic": ("logistic regression", "Odds ratio per SD", "odds_ratio"),
    "cox": ("Cox regression", "Hazard ratio per SD", "hazard_ratio"),
}


@dataclass(frozen=True)
class Effect:
    """One group's effect against the reference, with its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Line:
    """One index that was tested.

    Attributes:
        medians: One for each sample.
        effects: One for each sample but the first.
        direction: In words, such as "lower in patients".
    """

    label: str
    medians: tuple[float | None, ...]
    effects: tuple[Effect, ...]
    direction: str
    p_corrected: float

    @property
    def passes(self) -> bool:
        """Whether the corrected p is below the level of significance."""
        return self.p_corrected < SIGNIFICANCE


@dataclass(frozen=True)
class Headline:
    """The result of a comparison's leading test.

    Attributes:
        sentence: How many indices were tested, how many pass, and which is the clearest.
        notes: What the sentence leaves out: other tests, and indices that could not be tested.
        lines: Every index that was tested, the least p first.
        samples: The name of each sample, the reference first.
        is_ratio: Whether the effects are ratios, so that 1 and not 0 means no effect.
    """

    sentence: str
    notes: tuple[str, ...]
    lines: tuple[Line, ...]
    samples: tuple[str, ...]
    effect_name: str
    is_ratio: bool
    p_name: str

    @property
    def n_passing(self) -> int:
        """How many indices have a corrected p below the level of significance."""
        return sum(line.passes for line in self.lines)


def headline(trial: Trial) -> Headline:
    """The regression leads where the plan has one, and otherwise the design's rank test does."""
    plan = trial.plan
    test = plan.regression or plan.design
    rows = trial.adjusted if plan.regression else trial.tests
    ranks = {row["index"]: row for row in trial.rank_tests}
    tested = [row for row in rows if row["p"] is not None]
    tested.sort(key=lambda row: (row["p_corrected"], row["p"]))
    lines = tuple(_line(trial, test, row, ranks.get(row["index"], {})) for row in tested)
    return Headline(
        _sentence(trial, test, lines),
        (*_without_regression(trial), *_not_tested(rows)),
        lines,
        plan.sample_names,
        _TESTS[test][1],
        _TESTS[test][2].endswith("ratio"),
        corrected_p_name(plan.correction),
    )


def _line(trial: Trial, test: str, row: Row, ranks: Row) -> Line:
    names, stem = trial.plan.sample_names, _TESTS[test][2]
    sides = SIDES[: len(names)]
    if test == "linear":
        effects = [_effect(row, f"{stem}_{side}", row["sd"]) for side in sides[1:]]
    elif test == "several":
        effects = [_effect(two, stem) for two in trial.each_two(row["index"])[: len(names) - 1]]
    else:
        effects = [_effect(row, stem)]
    no_effect = 1 if stem.endswith("ratio") else 0
    if len(effects) > 1:
        ordered = sorted(zip((0, *(each.value for each in effects)), names, strict=True))
        direction = f"highest in {ordered[-1][1]} and lowest in {ordered[0][1]}"
    elif effects[0].value == no_effect:
        direction = "neither higher nor lower"
    else:
        where = "in those at more risk" if test == "cox" else f"in {names[1]}"
        direction = f"{'higher' if effects[0].value > no_effect else 'lower'} {where}"
    label = row["label"]
    if row["curve"]:
        label += f" at {row['scale']:,g} {row['scale_unit']}"
    medians = tuple(ranks.get(f"median_{side}") for side in sides)
    return Line(label, medians, tuple(effects), direction, row["p_corrected"])


def _effect(row: Row, stem: str, unit: float = 1.0) -> Effect:
    return Effect(*(row[stem + ending] / unit for ending in ("", "_low", "_high")))


def _sentence(trial: Trial, test: str, lines: tuple[Line, ...]) -> str:
    if not lines:
        return f"No index could be tested by {_TESTS[test][0]}."
    plan, n = trial.plan, sum(line.passes for line in lines)
    if plan.design == "survival":
        events, records = len(trial.records[1]), len(trial.measures)
        claim = f"{'are' if n > 1 else 'is'} linked to the risk of the event"
        claim += f" ({count_of(events, 'event')} in {count_of(records, 'record')})"
    else:
        *others, last = (f"{name} (n = {size:,})" for name, size in trial.sizes)
        claim = f"{'differ' if n > 1 else 'differs'} between {', '.join(others)} and {last}"
    how = _TESTS[test][0]
    if plan.covariates:
        how += f" adjusted for {', '.join(plan.covariates)}"
    count = f"{n or 'None'} of the {len(lines):,} indices tested"
    sentence = f"{count} {claim}, by {how} at a corrected p below {SIGNIFICANCE}"
    if n:
        sentence += f"; the clearest is {lines[0].label}, which is {lines[0].direction}"
    return f"{sentence}."


def _without_regression(trial: Trial) -> list[str]:
    if not trial.plan.regression:
        return []
    ps = [row["p_corrected"] for row in trial.tests if row["p"] is not None]
    if trial.plan.design == "survival":
        how = "the log-rank test at each index's median"
    else:
        how = _TESTS[trial.plan.design][0]
    if trial.plan.covariates:
        how += ", without adjustment"
    return [f"By {how}, {sum(p < SIGNIFICANCE for p in ps):,} of {len(ps):,} pass."]


def _not_tested(rows: list[Row]) -> list[str]:
    by_reason = defaultdict(list)
    for row in rows:
        if row["p"] is None:
            by_reason[row["skipped"]].append(row["label"])
    return [
        f"Not tested: {listed(labels)}. {capitalized(why)}." for why, labels in by_reason.items()
    ]
