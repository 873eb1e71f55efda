"""What is measured on each record of a cohort, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.cohort.timing import COARSEST_HZ, FINEST_HZ
from analysis.errors import InputError
from analysis.hrv.cleaning import CleaningSettings
from analysis.hrv.period import DAY, NIGHT, Period
from analysis.hrv.settings import HrvSettings, parse_edges
from analysis.multifractal.multiscale_settings import MultiscaleSettings, parse_moment_sets
from analysis.point_process.model import ModelSettings
from analysis.point_process.scales import HEART_RATE_SETTINGS
from analysis.settings import Settings
from analysis.support.formatting import parse_number

FAMILIES = ("multiscale", "rhythm", "hrv", "attractor", "surrogates")
SERIES = ("rr", "heart-rate")
HOURS = {"all": None, "day": DAY.hours, "night": NIGHT.hours}


@dataclass(frozen=True)
class Protocol:
    """The defaults are those of Wendt et al. 2014.

    Attributes:
        indices: Which of FAMILIES are measured.
        series: The multiscale analysis's input: cleaned "rr", or the model's mean "heart-rate".
        cleaning: For the multiscale analysis and HRV.
        lead: For the attractor; None takes each record's first.
        settings: Of the windows and the episode detector.
        entropy: Whether HRV includes the entropies, its slowest indices by far.
        timing_hz: The rate to which the beats of every more finely timed record are rounded.
    """

    indices: tuple[str, ...] = ("multiscale",)
    series: str = "rr"
    cleaning: CleaningSettings = field(default_factory=CleaningSettings)
    scales: MultiscaleSettings = field(default_factory=MultiscaleSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    lead: str | None = None
    settings: Settings = field(default_factory=Settings)
    entropy: bool = True
    hrv: HrvSettings = field(default_factory=HrvSettings)
    timing_hz: float | None = None

    def __post_init__(self) -> None:
        if not self.indices or not set(self.indices) <= set(FAMILIES):
            raise InputError(f"choose the indices to measure, from {', '.join(FAMILIES)}")
        if self.series not in SERIES:
            raise InputError(f"there is no series {self.series!r}; choose {' or '.join(SERIES)}")
        if self.timing_hz is not None and not COARSEST_HZ <= self.timing_hz <= FINEST_HZ:
            raise InputError(
                f"timing_hz is {self.timing_hz:g}; give {COARSEST_HZ} to {FINEST_HZ}, or leave it "
                "empty"
            )
        object.__setattr__(self, "indices", tuple(f for f in FAMILIES if f in self.indices))

    @property
    def modelled(self) -> bool:
        """Whether the heartbeat model is fitted."""
        return "multiscale" in self.indices and self.series == "heart-rate"

    def to_dict(self) -> dict[str, Any]:
        """What a user can choose, as flat JSON values, which ``read_protocol`` takes back."""
        period, scales = self.cleaning.period, self.scales.to_dict()
        del scales["n_resamples"]
        return {
            "indices": ",".join(self.indices),
            "series": self.series,
            "hours": next(name for name, hours in HOURS.items() if hours == period.hours),
            "start_s": period.start_s,
            "end_s": period.end_s,
            "cleaning": self.cleaning.method,
            "leave_out_af": self.cleaning.leave_out_af,
            **scales,
            "model_order": self.model.order,
            "model_window_s": self.model.window_s,
            "model_decay_per_s": self.model.decay_per_s,
            "lead": self.lead,
            "model_form": self.model.form,
            "window_beats": self.settings.window_beats,
            "windows_cleaned": self.settings.cleaned,
            **{f"hrv_{name}": value for name, value in self.hrv.to_dict().items()},
            "timing_hz": self.timing_hz,
        }


NAMES = tuple(Protocol().to_dict())


def read_protocol(values: Mapping[str, Any]) -> Protocol:
    """From a form's text or ``to_dict``'s values. What is absent or empty takes its default."""
    if unknown := [name for name in values if name not in NAMES]:
        raise InputError(f"there is no setting {unknown[0]!r}; choose from {', '.join(NAMES)}")
    texts = {name: _as_text(value) for name, value in values.items()}
    scales = HEART_RATE_SETTINGS if texts.get("series") == "heart-rate" else MultiscaleSettings()
    defaults = Protocol(scales=scales).to_dict()
    given = {name: texts.get(name) or _as_text(defaults[name]) for name in NAMES}

    def number(name: str) -> Any:
        return parse_number(name, given[name]) if given[name] else None

    def whole(name: str) -> Any:
        return int(value) if (value := number(name)) is not None and value.is_integer() else value

    def truth(name: str) -> bool:
        if (word := given[name].lower()) not in ("true", "false"):
            raise InputError(f"{name} is {word!r}; give true or false")
        return word == "true"

    if given["hours"] not in HOURS:
        raise InputError(f"hours is {given['hours']!r}; choose one of {', '.join(HOURS)}")
    period = Period(number("start_s"), number("end_s"), HOURS[given["hours"]])
    return Protocol(
        # No indices is a choice, and a mistaken one, not an absent value.
        indices=tuple(texts.get("indices", given["indices"]).replace(",", " ").split()),
        series=given["series"],
        cleaning=CleaningSettings(period, given["cleaning"], given["leave_out_af"]),
        scales=MultiscaleSettings(
            *(given["wavelet"], number("p"), number("gamma"), whole("j1"), whole("j2")),
            moment_sets=parse_moment_sets(given["moment_sets"]),
            correct_resolution=truth("correct_resolution"),
        ),
        model=ModelSettings(
            whole("model_order"),
            number("model_window_s"),
            number("model_decay_per_s"),
            form=given["model_form"],
        ),
        lead=given["lead"] or None,
        settings=Settings(window_beats=whole("window_beats"), cleaned=truth("windows_cleaned")),
        hrv=HrvSettings(
            parse_edges(given["hrv_bands_hz"]),
            given["hrv_spectrum"],
            given["hrv_detrend"],
            number("hrv_smoothing"),
            number("hrv_entropy_r"),
            number("hrv_entropy_r_ms"),
        ),
        timing_hz=whole("timing_hz"),
    )


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value).strip()
