"""What the server does unasked: it empties the bin, and seals an earlier release's reviews."""

import datetime as dt
import logging
import time

from analysis.errors import InputError
from dashboard.server.changes import BIN_DAYS, erased_on
from dashboard.server.jobs import UnfinishedError
from dashboard.store.audit import SERVER
from dashboard.store.note import Note
from dashboard.store.room import keep_room
from dashboard.workspace.erasing import erase, finish_erasing
from dashboard.workspace.opening import Opener

_EVERY_S = 3600
_log = logging.getLogger(__name__)


def before_serving(opener: Opener) -> None:
    """Finish what a server that was killed left half done."""
    opener.stores.library.tidy(lambda id: finish_erasing(opener, id))
    keep_reserve(opener)
    # The cache drops what was used longest ago, which must not be what a seal is to be made from.
    for entry_id in opener.stores.reviews.unsealed():
        opener.computer.cache.blobs(entry_id)


def while_serving(opener: Opener) -> None:
    """Runs in a thread of its own, for as long as the server does."""
    # A large read-only folder is read now, and not while the first visitor waits.
    opener.stores.library.entries()
    while True:
        for task in (empty_bin, keep_reserve, seal_earlier_reviews):
            try:
                task(opener)
            except Exception:
                _log.exception("Upkeep failed, and is tried again in an hour")
        time.sleep(_EVERY_S)


def keep_reserve(opener: Opener) -> None:
    """Take back the room that a full disk used up."""
    keep_room(opener.stores.config.data_dir)


def empty_bin(opener: Opener) -> None:
    """Erase what has been there for its time."""
    with opener.stores.library.changing:
        for entry in opener.stores.library.binned():
            if erased_on(entry) <= dt.datetime.now(dt.UTC):
                erase(opener, entry.id, Note(SERVER, "erase", f"After {BIN_DAYS} days in the bin"))


def seal_earlier_reviews(opener: Opener) -> None:
    """One record at a time. Opening one does the same for that one."""
    for entry_id in opener.stores.reviews.unsealed():
        while True:
            try:
                opener.open(entry_id)
            except UnfinishedError as unfinished:
                unfinished.job.ended.wait()
                if unfinished.job.state == "done":
                    continue
            except InputError:
                pass  # It is in the bin, or its page says why it cannot be read.
            break
