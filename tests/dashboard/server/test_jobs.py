import time
from pathlib import Path

import pytest

from dashboard.server.jobs import Jobs
from dashboard.store import codec
from tests.dashboard.server import job_work


@pytest.fixture
def jobs():
    kept = []
    running = Jobs(kept.append, max_running=1)
    running.kept = kept
    yield running
    running.close()


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise TimeoutError


def test_jobs_are_bounded_shared_and_cancellable(jobs):
    slow = jobs.submit("slow", "a", job_work.wait_for_ever)
    until(lambda: slow.fraction == 0.25)
    quick = jobs.submit("quick", "b", job_work.square, 7)
    assert jobs.submit("slow", "a", job_work.wait_for_ever) is slow
    assert not quick.ended.wait(0.3)
    assert quick.state == "waiting"

    jobs.cancel("slow")
    assert quick.ended.wait(60)
    assert (codec.decode(quick.blob), slow.state, jobs.kept) == (49, "cancelled", [quick])
    until(lambda: not Path("/proc", slow.step).exists())
    jobs.forget("slow")
    assert jobs.get("slow") is None


def test_a_question_and_a_crash_both_come_back_as_errors(jobs):
    asking, dying = jobs.submit("1", "a", job_work.ask), jobs.submit("2", "a", job_work.die)
    assert asking.ended.wait(60) and dying.ended.wait(60)
    assert asking.error.questions[0].option == "unit"
    assert "its process ended with status 9 and no answer" in str(dying.error)
    assert "memory" not in str(dying.error)
    assert (asking.state, dying.state, jobs.kept) == ("failed", "failed", [])
