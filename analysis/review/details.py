"""What a clinician types for the report.

It identifies the patient, and so reaches no address, log, cache or export.
"""

import datetime as dt
import json
from dataclasses import asdict, dataclass, fields, replace

from analysis.errors import InputError
from analysis.record import Record
from analysis.review.edits import clean_text

SEXES = ("", "female", "male", "other")
LABELS = {
    "name": "Patient",
    "identifier": "Identifier",
    "birth_date": "Date of birth",
    "sex": "Sex",
    "indication": "Indication",
    "referrer": "Referrer",
    "conclusion": "Conclusion",
    "start_date": "Date of the recording",
    "start_time": "Start time",
    "without_appendix": "Leave out the multifractal appendix",
}
_LONGEST = {"indication": 500, "conclusion": 5000}


@dataclass(frozen=True, repr=False)
class Details:
    """The patient, the conclusion and the start. Each is optional, and is stored by its name.

    Dates and the time are in ISO 8601. Any text in ``without_appendix`` means yes.
    """

    name: str = ""
    identifier: str = ""
    birth_date: str = ""
    sex: str = ""
    indication: str = ""
    referrer: str = ""
    conclusion: str = ""
    start_date: str = ""
    start_time: str = ""
    without_appendix: str = ""

    def __post_init__(self) -> None:
        """No message quotes a value, lest it reach a log."""
        for name, value in asdict(self).items():
            if len(value) > (longest := _LONGEST.get(name, 120)):
                raise InputError(
                    f"{LABELS[name]} is too long; write {longest:,} characters at most."
                )
        if self.sex not in SEXES:
            raise InputError(f"Sex is none of {', '.join(SEXES[1:])}; choose one, or leave it out.")
        try:
            born, recorded, _ = self.born, self.date, self.clock
        except ValueError:
            raise InputError(
                "A date or the time cannot be read; write 1950-12-31, or 14:30."
            ) from None
        if born and not dt.date(1880, 1, 1) <= born <= (recorded or dt.date.today()):
            raise InputError(
                "The date of birth is before 1880, or after the recording; correct it."
            )

    @property
    def born(self) -> dt.date | None:
        return dt.date.fromisoformat(self.birth_date) if self.birth_date else None

    @property
    def date(self) -> dt.date | None:
        """The day on which the recording started."""
        return dt.date.fromisoformat(self.start_date) if self.start_date else None

    @property
    def clock(self) -> dt.time | None:
        """The time of day at which the recording started."""
        return (
            dt.time.fromisoformat(self.start_time).replace(tzinfo=None) if self.start_time else None
        )

    @property
    def patient(self) -> str:
        """The name and the identifier, as far as they were typed."""
        return " · ".join(filter(None, (self.name, self.identifier)))

    def with_start(self, record: Record) -> Record:
        """The record with the start that was typed, where its file lacks one."""
        clock, date = record.start_time or self.clock, record.start_date or self.date
        same = (clock, date) == (record.start_time, record.start_date)
        return record if same else replace(record, start_time=clock, start_date=date)

    def to_json(self) -> str:
        """Write the details in the form that ``read_details`` takes."""
        return json.dumps(asdict(self))


def read_details(text: str) -> Details:
    """Read the details from a JSON object of texts."""
    try:
        given = json.loads(text)
        values = {field.name: clean_text(given.get(field.name, "")) for field in fields(Details)}
    except (ValueError, AttributeError, TypeError):
        raise InputError(
            "The details cannot be read; reload the page and enter them again."
        ) from None
    return Details(**values)
