"""Every index of a cohort adjusted for columns of its table."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.cohort.comparison import SIDES, Row, column, index_rows, with_corrections
from analysis.cohort.design import Cell, Member
from analysis.cohort.measures import Measures
from analysis.cohort.protocol import Protocol
from analysis.cohort.sheet.columns import heading_role
from analysis.cohort.sheet.dates import is_date
from analysis.cohort.sheet.matching import Matcher
from analysis.cohort.statistics import regression
from analysis.cohort.statistics.ranks import MIN_VALUES
from analysis.errors import InputError
from analysis.support.arrays import Floats

_MAX_CATEGORIES = 8
_IDENTIFIER = re.compile(r"(\b|_)(id|nr|no|mrn|number|record|subject|patient)\.?$|#", re.I)
_RATIOS = {"logistic": "odds_ratio", "cox": "hazard_ratio"}


def headings_of(members: Iterable[Member]) -> list[str]:
    """The columns that were imported for these records."""
    return list(dict.fromkeys(heading for member in members for heading, _ in member.cells))


def find_heading(members: Sequence[Member], typed: str) -> str:
    """The column that is meant: by its heading, or failing that without its case or its unit."""
    known = headings_of(members)
    for spelling in (str, str.casefold, _without_unit):
        found = [heading for heading in known if spelling(heading) == spelling(typed)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{typed[:60]!r} could be {' or '.join(found)}; name one in full")
    choices = f"choose from {', '.join(known[:20])}" if known else "import one that has it"
    raise InputError(f"the table has no column {typed[:60]!r}; {choices}")


def _without_unit(heading: str) -> str:
    return re.sub(r"\s*(\(.*\)|\[.*\]|,.*| in \w+)$", "", heading).strip().casefold()


def possible_covariates(
    members: Sequence[Member], names: Mapping[str, str], design: str
) -> list[str]:
    """The columns worth offering: not an identifier, a date, a constant or the outcome itself.

    ``names`` gives the name of each record, by its id.
    """
    outcomes = ("time", "event") if design == "survival" else ("time", "event", "group")
    matcher, found = Matcher({m.record: [names[m.record]] for m in members}), []
    for heading in headings_of(members):
        filled = [(m, cell) for m in members if (cell := dict(m.cells).get(heading)) is not None]
        texts = [str(cell) for _, cell in filled]
        is_identifier = len({*texts}) == len(texts) and (
            _IDENTIFIER.search(heading)
            or all(isinstance(cell, str) for _, cell in filled)
            or all(m.record in matcher.find(str(cell)) for m, cell in filled)
        )
        is_outcome = any(_repeats(filled, heading, outcome) for outcome in outcomes)
        if len({*texts}) > 1 and not (is_identifier or is_outcome or any(map(is_date, texts))):
            found.append(heading)
    return found


def _repeats(filled: Sequence[tuple[Member, Cell]], heading: str, field: str) -> bool:
    """Whether a column says no more and no less than this field of its members does."""
    pairs = {(getattr(m, field), cell) for m, cell in filled if getattr(m, field) not in (None, "")}
    if not pairs:
        return False
    if field == "time":
        return heading_role(heading) == "time" or all(time == cell for time, cell in pairs)
    spelt = {(own, str(cell).casefold().rstrip(".,;:")) for own, cell in pairs}
    return len({own for own, _ in spelt}) == len({cell for _, cell in spelt}) == len(spelt)


def covariate_terms(members: Sequence[Member], headings: Sequence[str]) -> Floats:
    """A row a record, with NaN for an empty cell. Text has a column for each value but one."""
    rows = [dict(member.cells) for member in members]
    terms = [np.empty((len(members), 0))]
    for heading in (find_heading(members, typed) for typed in headings):
        cells = [row.get(heading) for row in rows]
        words = [cell for cell in cells if isinstance(cell, str)]
        if not words:
            terms.append(np.array(cells, dtype=float)[:, None])
            continue
        if len(words) < sum(cell is not None for cell in cells):
            raise InputError(
                f"the column {heading} mixes numbers with text, such as {words[0][:30]!r}; "
                "empty those cells or put numbers in them, and import it again"
            )
        names = [name for name, _ in Counter(map(str.casefold, words)).most_common()]
        if not 1 < len(names) <= _MAX_CATEGORIES:
            raise InputError(
                f"the column {heading} holds {len(names):,} different texts; a covariate takes "
                f"numbers, or 2 to {_MAX_CATEGORIES} categories"
            )
        texts = np.array([str(cell).casefold() for cell in cells])[:, None]
        empty = np.array([cell is None for cell in cells])[:, None]
        terms.append(np.where(empty, np.nan, texts == np.array(names[1:])))
    return np.hstack(terms)


def adjust(
    samples: Sequence[Sequence[Measures]],
    members: Sequence[Member],
    covariates: Sequence[str],
    model: str,
    protocol: Protocol,
) -> list[Row]:
    """A row an index, by "linear", "logistic" or "cox". ``members`` follows the samples' order."""
    everyone = [measures for sample in samples for measures in sample]
    side = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    terms = covariate_terms(members, covariates)
    time = np.array([member.time for member in members], dtype=float)
    stems = (
        [_RATIOS[model]]
        if model in _RATIOS
        else [f"difference_{s}" for s in SIDES[1 : len(samples)]]
    )
    rows = index_rows([everyone] if model == "cox" else samples, protocol)
    for row in rows:
        values = column(everyone, row["index"])
        whole = np.isfinite(values) & np.isfinite(terms).all(axis=1)
        x, group, others = values[whole], side[whole], terms[whole]
        row |= {"n": len(x), "sd": float(x.std(ddof=1)) if len(x) > 1 else None}
        estimates: Sequence[Any] = [None] * len(stems)
        p = skipped = None
        try:
            if model != "cox" and np.bincount(group, minlength=len(samples)).min() < MIN_VALUES:
                raise InputError(f"a group has fewer than {MIN_VALUES} complete records")
            if model == "linear":
                estimates, p = regression.linear(x, group, others)
            else:
                estimates = [
                    regression.cox(x, time[whole], group == 1, others)
                    if model == "cox"
                    else regression.logistic(x, group == 1, others)
                ]
                p = estimates[0].p
        except InputError as error:
            skipped = str(error)
        for stem, found in zip(stems, estimates, strict=True):
            for ending, name in (("", "value"), ("_low", "low"), ("_high", "high")):
                row[stem + ending] = found and getattr(found, name)
        if model == "cox":
            row["p_proportional"] = estimates[0] and estimates[0].p_proportional
        row |= {"p": p, "skipped": skipped}
    return with_corrections(rows)
