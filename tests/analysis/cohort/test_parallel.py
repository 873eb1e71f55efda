import psutil
import pytest

from analysis.cohort.parallel import run_all
from tests.analysis.cohort.work import obey


def test_each_failure_stays_with_its_task():
    kept, fractions = {}, []
    outcomes = run_all(
        obey,
        [1, "die", 2, "refuse", "fault", 3],
        lambda fraction, _: fractions.append(fraction),
        jobs=2,
        keep=kept.__setitem__,
    )
    assert [outcomes[place] for place in (0, 2, 5)] == [2, 4, 6]
    assert "was ended by signal SIGKILL" in outcomes[1].reason
    assert outcomes[3].reason == "a.txt: empty; give a file with beats"
    assert "ZeroDivisionError" in outcomes[4].reason
    assert kept == dict(enumerate(outcomes))
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_cancelling_ends_a_task_that_is_under_way(tmp_path):
    note = tmp_path / "pid"

    def cancel_once_started(fraction, step):
        if note.exists():
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run_all(obey, [note], cancel_once_started)
    assert not psutil.pid_exists(int(note.read_text()))
