import io
import json
import subprocess
import sys

import pytest

import analysis
from app import main
from tests.records import sinus, write_intervals


def test_the_command_and_python_give_the_same_numbers(data, capsys):
    path = data / "afdb" / "04043"
    assert main(["analyze", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == analysis.analyze(analysis.read_record(path)).to_dict()
    assert (printed["record"], printed["n_intervals"]) == ("04043", 61_914)
    assert printed["duration_s"] == pytest.approx(36_823, abs=0.5)
    assert printed["af_burden"] == pytest.approx(0.21, abs=0.03)


def test_flags_reach_the_settings(tmp_path, capsys):
    path = write_intervals(tmp_path / "rr.txt", sinus(900))
    main(
        [
            "analyze",
            str(path),
            "--json",
            "--window-s",
            "400",
            "--wavelet",
            "db2",
            "--p",
            "2",
            "--surrogates",
        ]
    )
    window = json.loads(capsys.readouterr().out)["windows"][0]
    series = analysis.read_record(path).rr_s[: window["n_intervals"]]
    assert window["end_s"] == 400
    assert window["w_d"] == pytest.approx(analysis.wavelet_leaders(series, "db2", 2).w_d)
    assert window["surrogate_p"] == analysis.surrogate_test(series).p


def test_what_cannot_be_computed_is_null_with_a_reason(tmp_path, capsys):
    path = write_intervals(tmp_path / "five.txt", sinus(4))
    main(["analyze", str(path), "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["af_burden"] is None
    assert result["skipped"]
    assert result["windows"][0]["w_d"] is result["windows"][0]["p_af"] is None
    assert "too short" in result["windows"][0]["skipped"]
    main(["analyze", str(path)])
    assert "AF was not assessed" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["absent.hea", "line\nbreak\x1b[2J.txt"])
def test_bad_input_is_one_line_and_status_2(tmp_path, capsys, name):
    assert main(["analyze", str(tmp_path / name)]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert name[:4] in err
    assert err.rstrip("\n").isprintable()


def test_the_command_imports_nothing_heavy(data):
    code = (
        f"import sys, app; app.main(['analyze', {str(data / 'afdb' / '04043')!r}]);"
        "print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "numpy" in loaded
    assert not loaded & {"scipy", "pandas", "wfdb", "sklearn", "dash", "flask", "dashboard.store"}


def test_a_narrow_code_page_does_not_stop_the_summary(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["analyze", str(write_intervals(tmp_path / "患.txt", sinus(100)))]) == 0
    assert sys.stdout.buffer.getvalue().startswith(b"\\u60a3: ")
