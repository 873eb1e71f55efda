"""An entry on its way into the audit trail, which any store can write along with a change."""

import datetime as dt
import sqlite3
from dataclasses import dataclass, replace

AUDIT_FILE = "audit.sqlite"


@dataclass(frozen=True)
class Note:
    """Who does what, and from which address. ``Audit`` must have made its file first.

    A ``detail`` is kept with the record's name, and erased with it, wherever a name is given.
    """

    who: str
    action: str
    detail: str = ""
    address: str = ""
    record_id: str = ""
    record_name: str = ""

    def about(self, record_id: str, record_name: str = "") -> "Note":
        """The same, said of a record."""
        return replace(self, record_id=record_id, record_name=record_name)

    def insert(self, connection: sqlite3.Connection) -> None:
        """Write it, with the present time, within the connection's transaction."""
        at = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
        detail = self.detail.encode(errors="replace").decode()
        lasting = "" if self.record_name else detail
        row = at, self.who, self.address, self.action, self.record_id, lasting
        added = connection.execute("INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        if self.record_name:
            about = added.lastrowid, self.record_name, detail
            connection.execute("INSERT INTO about_records VALUES (?, ?, ?)", about)
