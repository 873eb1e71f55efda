"""What programs may rely on. Entries are only ever added here."""

import inspect
import re

import pytest

import analysis
from app import main
from tests.browser.harness import ROOT

ARGUMENTS = {
    "AmbiguousInputError": None,
    "AttractorSettings": "degree dimension delay_ms rank scaling n_surrogates n_beats",
    "CleaningSettings": "period method leave_out_af",
    "EventSettings": "bradycardia_bpm tachycardia_bpm sustained_s run_beats run_bpm",
    "HrvSettings": "bands_hz spectrum detrend smoothing entropy_r entropy_r_ms",
    "InputError": None,
    "LeaderSettings": "wavelet p gamma j1 j2 q weighted",
    "ModelSettings": "order window_s decay_per_s step_s form n_linear n_quadratic alpha",
    "MultiscaleSettings": "wavelet p gamma j1 j2 moment_sets correct_resolution n_resamples",
    "Period": "start_s end_s hours",
    "Record": None,
    "Result": None,
    "Settings": "window_s overlap leaders threshold events window_beats cleaned",
    "analyze": "record settings",
    "analyze_attractor": "record lead * start_s duration_s settings surrogates replication",
    "clean_intervals": "record settings episodes",
    "compare_cohort": "records table * design groups covariates model columns "
    "settings reading jobs correction",
    "fit_heartbeat_model": "cleaned settings",
    "generalized_dimensions": "points q",
    "hrv_trend": "cleaned every_s settings",
    "measure_hrv": "cleaned settings",
    "multiscale": "x wavelet p gamma j1 j2 * moment_sets correct_resolution n_resamples",
    "multiscale_of_heart_rate": "model settings",
    "multiscale_of_intervals": "cleaned settings",
    "read_record": "path detect_beats * annotator lead fs_hz unit column kind sheet",
    "record_from_ecg": "signal fs_hz * leads unit name",
    "record_from_intervals": "rr unit * name",
    "write_report": "result path * details appendix",
    "steady_leaders": "x j1 j2 * q",
    "surrogate_test": "x n_surrogates * seed j1 j2",
    "wavelet_leaders": "x wavelet p gamma j1 j2 * q weighted",
}
FLAGS = {
    "serve": "--host --port --records --data-dir --url-prefix --sign-in",
    "analyze": "--json --detect-beats --annotator --lead --fs --unit --column --kind "
    "--sheet --window-s --overlap --wavelet --p --gamma --j1 --j2 --q "
    "--weighted --threshold --window-beats --cleaned",
    "attractor": "--json --start-s --duration-s --surrogates --replication --degree "
    "--dimension --delay-ms --n-surrogates --n-beats --rank --scaling "
    "--detect-beats --annotator --lead --fs --unit --column --kind --sheet",
    "batch": "--out --jobs --scheduler --indices --protocol --detect-beats "
    "--annotator --lead --fs --unit --column --kind --sheet --window-s "
    "--overlap --wavelet --p --gamma --j1 --j2 --q --weighted --threshold --window-beats --cleaned",
    "report": "--out --no-appendix --detect-beats --fs --unit --window-s --threshold",
    "compare": "--out --table --design --groups --covariates --model --role --jobs --indices "
    "--protocol --max-ectopic-percent --max-unread-percent --max-af-percent --min-minutes --fs "
    "--correction --timing-hz --data-dir --no-cache",
    "study": "--json --out",
    "train": "--only --out",
    "fetch": "--record --no-signals",
    "user": "--data-dir --role --roles",
    "bin": "--data-dir --records --all --yes",
    "audit": "--data-dir --search --csv",
    "backup": "--data-dir",
    "restore": "--data-dir",
}
RESULT_KEYS = (
    "record n_intervals duration_s simulated reading warnings cautions windows episodes "
    "af_burden analysable_s skipped settings version "
    "heart_rate_bpm paced_fraction measurements "
    "verdict urgent events unreadable not_sought beat_counts beat_types_from "
    "severity flutter_burden"
)
WINDOW_KEYS = (
    "start_s end_s n_intervals rhythm w_d c1 c2 c3 variance skewness kurtosis p_af j2 gap_s skipped"
    " flaw p_af_paper w_d_steady c1_steady c2_steady c3_steady flaw_steady skipped_steady"
)


def test_the_public_names_are_these_and_each_is_documented():
    assert sorted(analysis.__all__) == sorted(ARGUMENTS)
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in ARGUMENTS if f"`{name}`" not in manual] == []
    assert issubclass(analysis.AmbiguousInputError, analysis.InputError)


@pytest.mark.parametrize("name", [name for name, arguments in ARGUMENTS.items() if arguments])
def test_arguments_keep_their_names_and_places(name):
    placed, _, keywords = (part.split() for part in ARGUMENTS[name].partition("*"))
    parameters = inspect.signature(getattr(analysis, name)).parameters
    by_place = [p.name for p in parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert by_place[: len(placed)] == placed
    assert set(keywords) <= set(parameters)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_keep_their_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


def test_the_manuals_examples_run_and_the_result_keeps_its_keys(shared, monkeypatch, tmp_path):
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    (tmp_path / "data").symlink_to(shared / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", manual, re.S)), names)
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert names["simulated"].af_burden == pytest.approx(0.21, abs=0.02)
    result = names["result"].to_dict()
    assert set(RESULT_KEYS.split()) <= set(result)
    assert set(WINDOW_KEYS.split()) <= set(result["windows"][0])
    assert set(result["episodes"][0]) >= {"start_s", "end_s"}


def test_the_citation_names_this_version():
    assert f"\nversion: {analysis.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_every_link_between_the_docs_leads_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            text = target.read_text("utf-8", "replace") if target.exists() else ""
            titles = re.findall(r"^#+ (.*)", text.lower(), re.M)
            anchors = {re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles}
            if not text or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
