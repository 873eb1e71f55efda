"""The durable stores of one server."""

from typing import cast

from flask import current_app

from analysis.errors import InputError
from dashboard.config import Config
from dashboard.store.audit import Audit
from dashboard.store.cohorts import Cohorts
from dashboard.store.library.catalogue import Entry, Library
from dashboard.store.reviews import Reviews


class MissingRecordError(InputError):
    """No record has this id."""


class Stores:
    """All that a data folder keeps, apart from the accounts."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.library = Library(config)
        self.reviews = Reviews(config)
        self.cohorts = Cohorts(config)
        self.audit = Audit(config.data_dir)

    def entry(self, entry_id: str) -> Entry:
        """The library's entry, or an error that says it is gone."""
        entry = self.library.get(entry_id)
        if entry is None:
            raise MissingRecordError(
                "This record is not in the library. It may have been deleted or moved"
            )
        return entry


def stores() -> Stores:
    """Those of the server that is handling this request."""
    return cast(Stores, current_app.extensions["opener"].stores)
