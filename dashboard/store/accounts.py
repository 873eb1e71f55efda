"""The accounts of a lab server, and who is signed in."""

import hashlib
import re
import secrets
import time
from functools import cache
from pathlib import Path

from werkzeug.security import check_password_hash, generate_password_hash

from analysis.errors import InputError
from dashboard.store.database import Database
from dashboard.store.note import Note

SIGN_IN_LIFETIME_S = 12 * 3600
MIN_PASSWORD_LENGTH = 8
VIEWER, REVIEWER, ADMIN = ROLES = ("viewer", "reviewer", "admin")
"""Each may do all that the one before may."""
_NAME = re.compile(r"\w[\w.@-]{0,63}")

_MIGRATIONS = [
    [
        "CREATE TABLE accounts (name TEXT PRIMARY KEY, password_hash TEXT NOT NULL)",
        """CREATE TABLE sign_ins (
            token_hash TEXT PRIMARY KEY,
            name TEXT NOT NULL REFERENCES accounts ON DELETE CASCADE,
            expires_s REAL NOT NULL
        )""",
    ],
    [
        # Every account could review and delete. The one that the server set up is the operator's.
        "ALTER TABLE accounts ADD COLUMN role TEXT NOT NULL DEFAULT 'reviewer'",
        "UPDATE accounts SET role = 'admin' WHERE name = 'admin'",
    ],
]


def account_name(typed: str) -> str:
    """A name as it is stored: letter case and surrounding spaces do not count."""
    return typed.strip().lower()


class Accounts:
    """Holds only hashes, so that a copy of the file signs nobody in."""

    def __init__(self, data_dir: Path) -> None:
        self._database = Database(data_dir / "accounts.sqlite", _MIGRATIONS)

    def names(self) -> list[str]:
        """Every account, in order of name."""
        return list(self.roles())

    def roles(self) -> dict[str, str]:
        """Give each account's role, by its name."""
        with self._database.read() as connection:
            return dict(connection.execute("SELECT name, role FROM accounts ORDER BY 1").fetchall())

    def add(self, name: str, password: str, role: str = REVIEWER, note: Note | None = None) -> None:
        """Create an account."""
        _check_role(role)
        if not _NAME.fullmatch(name):
            raise InputError(f"{name}: not a valid name; use up to 64 letters, digits and . _ - @")
        hashed = _hash_password(name, password)
        with self._database.write(note) as connection:
            query = "INSERT OR IGNORE INTO accounts VALUES (?, ?, ?)"
            if not connection.execute(query, (name, hashed, role)).rowcount:
                raise InputError(
                    f"{name}: the account exists; choose another name, or change its password"
                )

    def set_password(self, name: str, password: str, note: Note | None = None) -> None:
        """Change a password, and sign that account out everywhere."""
        self.require(name)
        hashed = _hash_password(name, password)
        with self._database.write(note) as connection:
            query = "UPDATE accounts SET password_hash = ? WHERE name = ?"
            connection.execute(query, (hashed, name))
            connection.execute("DELETE FROM sign_ins WHERE name = ?", (name,))

    def set_role(self, name: str, role: str, note: Note | None = None) -> None:
        """Change an account's role, from its next request on."""
        _check_role(role)
        self.require(name)
        with self._database.write(note) as connection:
            connection.execute("UPDATE accounts SET role = ? WHERE name = ?", (role, name))

    def remove(self, name: str, note: Note | None = None) -> None:
        """Remove an account, which signs it out everywhere."""
        self.require(name)
        with self._database.write(note) as connection:
            connection.execute("DELETE FROM accounts WHERE name = ?", (name,))

    def require(self, name: str) -> None:
        """Raise unless the account exists."""
        if name not in self.names():
            raise InputError(f"{name}: no such account; `fractalbeat user list` shows them")

    def accepts(self, name: str, password: str) -> bool:
        """Whether this is the account's password. An unknown name takes as long as a known one."""
        with self._database.read() as connection:
            query = "SELECT password_hash FROM accounts WHERE name = ?"
            row = connection.execute(query, (name,)).fetchone()
        return check_password_hash(row[0] if row else _decoy_hash(), password) and row is not None

    def sign_in(self, name: str, note: Note | None = None) -> str:
        """Record a sign-in, and give a new token for the account's cookie."""
        token, now = secrets.token_urlsafe(32), time.time()
        with self._database.write(note) as connection:
            connection.execute("DELETE FROM sign_ins WHERE expires_s <= ?", (now,))
            row = (_hash_token(token), name, now + SIGN_IN_LIFETIME_S)
            connection.execute("INSERT INTO sign_ins VALUES (?, ?, ?)", row)
        return token

    def signed_in(self, token: str) -> tuple[str, str] | None:
        """The account that a token belongs to and its role, while the token is valid."""
        with self._database.read() as connection:
            query = """SELECT name, role FROM sign_ins JOIN accounts USING (name)
                WHERE token_hash = ? AND expires_s > ?"""
            row = connection.execute(query, (_hash_token(token), time.time())).fetchone()
        return (row[0], row[1]) if row else None

    def sign_out(self, token: str) -> None:
        """End a token's validity."""
        with self._database.write() as connection:
            connection.execute("DELETE FROM sign_ins WHERE token_hash = ?", (_hash_token(token),))


def _check_role(role: str) -> None:
    if role not in ROLES:
        raise InputError(f"there is no role {role[:20]!r}; choose one of {', '.join(ROLES)}")


def _hash_password(name: str, password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(
            f"{name}: the password is too short; use at least {MIN_PASSWORD_LENGTH} characters"
        )
    return generate_password_hash(password, method="scrypt")


@cache
def _decoy_hash() -> str:
    return _hash_password("", secrets.token_urlsafe())


def _hash_token(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
