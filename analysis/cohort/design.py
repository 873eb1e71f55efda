"""What is known of each record of a cohort, and which records a comparison takes."""

import difflib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.support.formatting import count_of

DESIGNS = ("groups", "several", "paired", "survival")
FIELDS = ("group", "pair", "time", "event")
TIME_UNITS = ("days", "weeks", "months", "years")
MAX_LABEL_LENGTH = 80

Cell = str | float | None

# A group may be a typing mistake if it has at most this many records, and its name is at least
# this like another's by difflib's ratio. Two swapped letters in "case" give 0.75.
_MOST_MISTYPED, _NEARLY_THE_SAME = 2, 0.75

# Names that mark the group which the other is compared with.
_REFERENCE = re.compile(
    r"control|ctrl|healthy|normal|nsr|rest|sitting|baseline|before|placebo|^pre\b|^surviv", re.I
)


@dataclass(frozen=True)
class Member:
    """One record's place in a cohort.

    Attributes:
        record: The record's id.
        group: Its group, or in a paired study its condition.
        pair: The subject, which the two records of a pair share.
        time: The follow-up, in ``time_unit`` if that is known.
        event: True if the follow-up ended in the event, False if it was censored.
        included: Whether the record takes part. One that does not keeps what was said of it.
        cells: Its row of the table that was imported, as (heading, value).
    """

    record: str
    group: str = ""
    pair: str = ""
    time: float | None = None
    event: bool | None = None
    included: bool = True
    time_unit: str = ""
    cells: tuple[tuple[str, Cell], ...] = ()

    def __post_init__(self) -> None:
        if self.time is not None and not 0 <= self.time < math.inf:
            raise InputError(f"the follow-up is {self.time:g}; give a time of 0 or more")
        if self.time_unit not in ("", *TIME_UNITS):
            raise InputError(f"the follow-up's unit is unknown; choose {', '.join(TIME_UNITS)}")
        object.__setattr__(self, "cells", tuple((heading, cell) for heading, cell in self.cells))
        for name in ("group", "pair"):
            label = " ".join(getattr(self, name).split())
            if len(label) > MAX_LABEL_LENGTH:
                raise InputError(f"the {name} is too long; use {MAX_LABEL_LENGTH} letters or fewer")
            object.__setattr__(self, name, label)


def group_names(members: Iterable[Member]) -> list[str]:
    """The groups in order of name: first those that sound like controls, last any of one record."""
    sizes = Counter(member.group for member in members if member.group)
    return sorted(
        sizes,
        key=lambda name: (sizes[name] == 1, not _REFERENCE.search(name), name.casefold(), name),
    )


def mistyped_groups(members: Iterable[Member]) -> list[str]:
    """A sentence for each very small group whose name is nearly that of a larger one."""
    sizes, found = Counter(member.group for member in members if member.group), []
    for name, size in sizes.items():
        larger = [other for other in sizes if size <= _MOST_MISTYPED and sizes[other] > 2 * size]
        for meant in difflib.get_close_matches(name, larger, 1, _NEARLY_THE_SAME):
            found.append(
                f"The group “{name}” has only {count_of(size, 'record')}. If “{meant}” was meant, "
                "correct it."
            )
    return found


def take_samples(
    members: Sequence[Member], design: str, *groups: str
) -> tuple[tuple[list[str], ...], dict[str, str]]:
    """The records of the samples that one of DESIGNS compares, and why any is left out.

    In "survival" the samples are those without the event and those with it. A record of another
    group is in no sample, and needs no reason.
    """
    if design == "survival":
        known = [m for m in members if m.time is not None and m.event is not None]
        left_out = {
            m.record: f"no {'follow-up' if m.time is None else 'event'} is given"
            for m in members
            if m.time is None or m.event is None
        }
        censored = [m.record for m in known if not m.event]
        return (censored, [m.record for m in known if m.event]), left_out
    left_out = {m.record: "no group is given" for m in members if not m.group}
    if design == "paired":
        pairs, unpaired = _pair_up(members, *groups)
        return ([a for a, _ in pairs], [b for _, b in pairs]), left_out | unpaired
    return tuple([m.record for m in members if m.group == name] for name in groups), left_out


def _pair_up(
    members: Sequence[Member], first: str, second: str
) -> tuple[list[tuple[str, str]], dict[str, str]]:
    """The records of each complete pair, and why any other record of the two groups is in none."""
    sides: dict[str, dict[str, list[str]]] = defaultdict(lambda: {first: [], second: []})
    for member in members:
        if member.group in (first, second):
            sides[member.pair][member.group].append(member.record)
    pairs = []
    left_out: dict[str, str] = {}
    for pair, records in sides.items():
        odd = next((group for group in records if len(records[group]) != 1), None)
        if pair and odd is None:
            pairs.append((records[first][0], records[second][0]))
            continue
        reason = "no subject is given"
        if pair and odd is not None:
            reason = f"subject {pair} has {len(records[odd]) or 'no'} records in {odd}, not one"
        left_out |= dict.fromkeys(records[first] + records[second], reason)
    return pairs, left_out


def group_by_folder(paths: Mapping[str, str]) -> list[Member]:
    """Groups and subjects from each record's "folder/name". A record in no folder gets none.

    The group is the level of folders with the fewest names, two at least. That reads both
    ``rest/anna`` and ``anna/rest/beats``. What is left of a path is its subject, if another
    group has the same.
    """
    parts = {record: path.split("/") for record, path in paths.items() if "/" in path}
    if not parts:
        return []
    depth = min(len(path) for path in parts.values()) - 1
    counts = [len({path[level] for path in parts.values()}) for level in range(depth)]
    level = min(range(depth), key=lambda n: (counts[n] < 2, counts[n], -n))

    rests = {record: (*path[:level], *path[level + 1 :]) for record, path in parts.items()}
    groups_of = defaultdict(set)
    for record, rest in rests.items():
        groups_of[rest].add(parts[record][level])
    shared = [rest for rest, groups in groups_of.items() if len(groups) > 1]
    subjects = dict(zip(shared, _what_differs(shared), strict=True))
    return [
        Member(
            record,
            group=path[level][-MAX_LABEL_LENGTH:],
            pair=subjects.get(rests[record], "")[-MAX_LABEL_LENGTH:],
        )
        for record, path in parts.items()
    ]


def _what_differs(paths: list[tuple[str, ...]]) -> list[str]:
    """The paths without the parts that all of them share."""
    shared = {n for n, parts in enumerate(zip(*paths, strict=False)) if len(set(parts)) == 1}
    return ["/".join([p for n, p in enumerate(path) if n not in shared] or path) for path in paths]
