"""help() on a public name is enough to use it, and its example is right."""

import doctest
import inspect
import re

import pytest

import analysis


@pytest.mark.parametrize("name", analysis.__all__)
def test_its_docstring_names_every_parameter_and_its_example_runs(name, tmp_path, monkeypatch):
    public = getattr(analysis, name)
    text = inspect.getdoc(public)
    if name not in ("Record", "Result") and not name.endswith("Error"):
        described = re.findall(r"^(\w[\w, ]*?)(?: : .*)?$", text.partition("Parameters")[2], re.M)
        assert set(inspect.signature(public).parameters) <= set(", ".join(described).split(", "))
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
