import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analysis.support import spans

rows = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


def seconds(pairs):
    return {second for start, end in pairs for second in range(int(start), int(end))}


@given(rows, rows, st.integers(-2, 32), st.integers(0, 20))
def test_spans_behave_as_sets(a, b, start, length):
    first, second = spans.merge(a), spans.merge(b)
    assert (np.diff(first.ravel()) > 0).all()
    assert seconds(spans.merge(a, b)) == seconds(a) | seconds(b)
    assert seconds(spans.intersect(first, second)) == seconds(a) & seconds(b)
    assert seconds(spans.subtract(first, second)) == seconds(a) - seconds(b)
    assert spans.total_s(first) == len(seconds(a))
    assert spans.contains(first, start) == (start in seconds(a))
    window = seconds([(start, start + length)])
    assert spans.overlap_s(first, start, start + length) == len(seconds(a) & window)
