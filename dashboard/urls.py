"""Addresses within the dashboard. A record's address holds its tab and its settings."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from analysis.multifractal.settings import DEFAULT_Q, LeaderSettings
from analysis.result import Result
from analysis.settings import EventSettings, Settings
from analysis.support.formatting import parse_number
from dashboard.server import trail
from dashboard.workspace.opened import Opened
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores


def href(*parts: str, query: Mapping[str, str] | None = None) -> str:
    """The address of a page or route, under the server's path prefix."""
    path = stores().config.url_prefix + "/".join(quote(part, safe="") for part in parts)
    return f"{path}?{urlencode(query)}" if query else path


def record_href(entry_id: str, tab: str = "", query: Mapping[str, str] | None = None) -> str:
    """The address of a record's page."""
    parts = ("record", entry_id, tab) if tab else ("record", entry_id)
    return href(*parts, query=query)


def first_tab(result: Result) -> str:
    """The tab that a record's bare address shows. A short ECG has no windows to speak of."""
    return "ecg" if result.summary.verdict else "rhythm"


def tab_href(opened: Opened, tab: str, query: Mapping[str, str] | None = None) -> str:
    """The address of one tab of an open record; by default with the settings of its analysis."""
    bare = tab == "rhythm" == first_tab(opened.result)
    return record_href(opened.entry.id, "" if bare else tab, query or query_of(opened))


def query_of(opened: Opened) -> dict[str, str]:
    """The query that opens a record in the same way again."""
    version = {"version": opened.asked} if opened.asked else {}
    return settings_to_query(opened.result.settings) | version


def settings_to_query(settings: Settings) -> dict[str, str]:
    """The settings that differ from the defaults, as text."""
    defaults = Settings().to_dict()
    return {
        name: ",".join(map(_as_text, value)) if isinstance(value, list) else _as_text(value)
        for name, value in settings.to_dict().items()
        if value != defaults[name]
    }


def settings_from_query(query: Mapping[str, Any]) -> Settings:
    """The reverse of ``settings_to_query``. An absent or empty value takes its default."""
    given = {name: str(value).strip() for name, value in query.items() if value not in (None, "")}

    def number(name: str, default: Any) -> Any:
        return parse_number(name, given[name]) if name in given else default

    def level(name: str, default: int | None) -> Any:
        value = number(name, default)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    defaults, leaders = Settings(), LeaderSettings()
    q = tuple(parse_number("q", item) for item in given.get("q", "").replace(",", " ").split())
    return Settings(
        window_s=number("window_s", defaults.window_s),
        overlap=number("overlap", defaults.overlap),
        threshold=number("threshold", None),
        window_beats=level("window_beats", None),
        cleaned=given.get("cleaned", "").lower() in ("1", "true"),
        events=EventSettings(
            **{
                name: (level if isinstance(default, int) else number)(name, default)
                for name, default in vars(defaults.events).items()
            }
        ),
        leaders=LeaderSettings(
            wavelet=given.get("wavelet", leaders.wavelet),
            p=number("p", leaders.p),
            gamma=number("gamma", leaders.gamma),
            j1=level("j1", leaders.j1),
            j2=level("j2", None),
            q=tuple(sorted(set(q))) or DEFAULT_Q,
            weighted=given.get("weighted", "").lower() in ("1", "true"),
        ),
    )


def open_record(record: Mapping[str, Any]) -> Opened:
    """The record that the page's store names. That counts as a view of it."""
    query = record["query"]
    trail.note_view(stores().entry(record["id"]))
    return opener().open(record["id"], settings_from_query(query), str(query.get("version", "")))


def _as_text(value: Any) -> str:
    return str(value).removesuffix(".0").lower()
