"""Controls whose values are kept in the page's address. assets/shared/address.js writes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html

from analysis.errors import InputError
from dashboard.pages import components

KEPT = "kept"
"""The store that tells the page each control's name in the address, and its default."""


class AddressError(InputError):
    """The address gives a choice that its control does not have."""


@dataclass(frozen=True)
class Kept:
    """Makes one page's controls, each with the value that the address gives it."""

    query: Mapping[str, str]
    made: dict[str, tuple[str, str]] = field(default_factory=dict)

    def choice(self, id: Any, key: str, label: Any, options: Any, usual: str) -> html.Label:
        """One of several. ``key`` is its name in the address."""
        value = self._value(id, key, usual)
        listed = [each if isinstance(each, dict) else {"value": each} for each in options]
        valid = [each["value"] for each in listed if not each.get("disabled")]
        if value not in valid:
            raise AddressError(f"{key} is {value[:40]!r}; choose one of {', '.join(valid[:12])}")
        return components.field(label, components.select(id, options, value))

    def text(self, id: Any, key: str, label: Any, usual: Any, placeholder: str = "") -> html.Label:
        """Text or a number."""
        value = self._value(id, key, "" if usual is None else str(usual))
        return components.field(label, components.text_input(id, value, placeholder=placeholder))

    def store(self) -> dcc.Store:
        """Call it after the last control is made."""
        return dcc.Store(id=KEPT, data=self.made)

    def _value(self, id: Any, key: str, usual: str) -> str:
        self.made[id["name"] if isinstance(id, dict) else id] = key, usual
        return self.query.get(key, usual)
