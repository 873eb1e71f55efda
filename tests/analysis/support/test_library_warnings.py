import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import analysis
from analysis.support.library_warnings import collected_warnings


def test_overlapping_threads_keep_their_own_warnings_and_silence_no_other():
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with collected_warnings() as said:
            first_in.set()
            assert second_in.wait(10)
            warnings.warn("style", stacklevel=1)
        warnings.warn("meanwhile", stacklevel=1)
        first_out.set()
        return said

    def second():
        assert first_in.wait(10)
        with collected_warnings() as said:
            second_in.set()
            assert first_out.wait(10)
            for _ in range(2):
                warnings.warn("checksum", stacklevel=1)
        return said

    with pytest.warns(UserWarning) as shown, ThreadPoolExecutor(2) as pool:
        said = [job.result() for job in [pool.submit(first), pool.submit(second)]]
        warnings.warn("later", stacklevel=1)
    assert said == [["style"], ["checksum"] * 2]
    assert [str(warning.message) for warning in shown] == ["meanwhile", "later"]


@pytest.mark.filterwarnings("error")
def test_a_filter_of_the_user_holds_outside_the_block_only():
    with collected_warnings() as outer:
        with collected_warnings() as inner:
            warnings.warn("inner", stacklevel=1)
        warnings.warn("outer", stacklevel=1)
    assert (outer, inner) == (["outer"], ["inner"])
    with pytest.raises(UserWarning):
        warnings.warn("after", stacklevel=1)


def test_nothing_else_changes_the_filters():
    changing = re.compile(r"warnings\.(catch_warnings|simplefilter|filterwarnings)\(")
    root = Path(analysis.__file__).parent.parent
    sources = [*root.glob("analysis/**/*.py"), *root.glob("dashboard/**/*.py")]
    assert [p.name for p in sources if changing.search(p.read_text())] == ["library_warnings.py"]
