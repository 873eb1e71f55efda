"""Long work, in a bounded number of processes, with progress and cancellation."""

import atexit
import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, Literal

from analysis.errors import InputError
from analysis.support.processes import how_it_ended, ignore_working_folder
from dashboard.server.worker import work

MAX_WAITING = 40
_KEEP_ENDED_S = 120
_LAST_WORDS_S = 5

State = Literal["waiting", "running", "done", "failed", "cancelled"]


@dataclass(eq=False)
class Job:
    """One piece of work. Everyone who asks for the same key shares it."""

    key: str
    tag: str
    state: State = "waiting"
    fraction: float = 0.0
    step: str = "Starting"
    blob: bytes = b""
    error: InputError | None = None
    ended_at: float | None = None
    ended: threading.Event = field(default_factory=threading.Event)


class UnfinishedError(Exception):
    """The result is not there: its job is still going, or was cancelled or failed."""

    def __init__(self, job: Job) -> None:
        super().__init__(job.state)
        self.job = job


class Jobs:
    """Runs each job in a process of its own. ``keep`` is given each one that succeeds."""

    def __init__(self, keep: Callable[[Job], None], max_running: int | None = None) -> None:
        self._keep = keep
        self._slots = threading.Semaphore(max_running or max(2, (os.cpu_count() or 2) // 2))
        self._lock = threading.RLock()
        self._jobs: dict[str, Job] = {}
        ignore_working_folder()
        # A plain fork would copy the locks that the server's other threads hold.
        self._context: Any = multiprocessing.get_context(
            "forkserver" if sys.platform == "linux" else "spawn"
        )
        self._context.set_forkserver_preload(
            ["analysis.pipeline", "analysis.loading.examined", "scipy.stats"]
        )
        atexit.register(self.close)

    def get(self, key: str) -> Job | None:
        """The job, while it runs and for two minutes after."""
        with self._lock:
            cutoff = time.monotonic() - _KEEP_ENDED_S
            self._jobs = {
                k: job
                for k, job in self._jobs.items()
                if job.ended_at is None or job.ended_at > cutoff
            }
            return self._jobs.get(key)

    def submit(self, key: str, tag: str, function: Callable[..., Any], *args: Any) -> Job:
        """Start ``function(*args, progress=...)``, unless a job with this key exists."""
        with self._lock:
            if job := self.get(key):
                return job
            if sum(job.state == "waiting" for job in self._jobs.values()) >= MAX_WAITING:
                raise InputError("The server has too much work waiting; try again in a minute")
            job = self._jobs[key] = Job(key, tag)
        threading.Thread(target=self._run, args=(job, function, args), daemon=True).start()
        return job

    def cancel(self, key: str) -> None:
        """Stop the job. It stays known as cancelled, so that it is not started again unasked."""
        if job := self.get(key):
            self._end(job, "cancelled")

    def forget(self, key: str) -> None:
        """Let an ended job be started again."""
        with self._lock:
            if (job := self.get(key)) and job.ended.is_set():
                del self._jobs[key]

    def drop(self, tag: str) -> None:
        """Stop and forget every job with this tag."""
        with self._lock:
            for job in [job for job in self._jobs.values() if job.tag == tag]:
                self._end(job, "cancelled")
                del self._jobs[job.key]

    def close(self) -> None:
        """Stop every job."""
        with self._lock:
            for job in self._jobs.values():
                self._end(job, "cancelled")

    def _end(self, job: Job, state: State) -> None:
        with self._lock:
            if not job.ended.is_set():
                if state == "done":
                    self._keep(job)
                job.state, job.ended_at = state, time.monotonic()
                job.ended.set()

    def _run(self, job: Job, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        try:
            with self._slots:
                with self._lock:
                    if job.ended.is_set():
                        return
                    job.state = "running"
                self._follow(job, function, args)
        except (EOFError, OSError) as error:
            job.error = InputError(f"The work could not be started ({error}); try again")
        finally:
            job.error = job.error or InputError("The work failed; the server's log has the details")
            self._end(job, "failed")

    def _follow(self, job: Job, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=work, args=(theirs, function, args))
        with ours:
            with theirs:
                process.start()
            try:
                self._listen(job, ours)
            except (EOFError, OSError):
                process.join(_LAST_WORDS_S)
                job.error = InputError(
                    f"The work stopped early: its process {how_it_ended(process.exitcode)}; "
                    "try again, and if it recurs see the server's log"
                )

    def _listen(self, job: Job, pipe: Connection) -> None:
        while not job.ended.is_set():
            match pipe.recv() if pipe.poll(0.1) else None:
                case ("progress", fraction, step):
                    job.fraction, job.step = fraction, step
                case ("done", blob):
                    job.blob = blob
                    self._end(job, "done")
                case ("failed", error):
                    job.error = error
                    self._end(job, "failed")
