"""Intervals, beat times and ECG in text and workbooks."""

import datetime as dt

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import AmbiguousInputError, InputError, read_record
from analysis.loading.files import read_with
from analysis.readers import ReadOptions, open_ecg
from analysis.readers.tabular.table import read_table
from tests.analysis.readers.files import ENDS_MS, RR_MS, ecg_mv, write

START = dt.datetime(2021, 3, 2, 23, 59)
LATE_MS = np.random.default_rng(3).integers(0, 900, len(RR_MS))


def table(row, head="", tail="", gap_ms=0):
    """A row for each interval. ``clock`` and ``unix_ms`` arrive late, as a phone's do."""
    lines = []
    for i, (ms, late_ms) in enumerate(zip(RR_MS.tolist(), LATE_MS.tolist(), strict=True)):
        end_ms = int(ENDS_MS[i]) + gap_ms * (i >= 60)
        fields = {"i": i + 1, "ms": ms, "s": ms / 1000, "bpm": 60_000 / ms, "sum_ms": ENDS_MS[i]}
        fields |= {"end_ms": end_ms, "end": end_ms / 1000, "start": (end_ms - ms) / 1000}
        fields["clock"] = START + dt.timedelta(milliseconds=end_ms + late_ms)
        fields["unix_ms"] = 1_614_729_540_000 + end_ms + late_ms
        lines.append(row.format(**fields))
    return head + "\n".join(lines) + "\n" + tail


def german(text):
    return text.translate(str.maketrans(".,", ",."))


def read(tmp_path, text, **options):
    return read_record(write(tmp_path, {"rr.csv": text}), **options)


def question(tmp_path, text, **options):
    with pytest.raises(AmbiguousInputError, match=r"^rr\.csv: .*; give --") as raised:
        read(tmp_path, text, **options)
    assert raised.value.preview
    return raised.value.questions[0].option


KUBIOS_HEAD = (
    "HRV ANALYSIS RESULTS\n  Mean RR  (ms):  ,  707.5,  ,\n  SD1 (ms):  ,  40.2,  ,\n\n"
    "RR INTERVAL DATA and SPECTRUM ESTIMATES,\n  ,  RR Data,  ,FFT spectrum,  ,\n"
    "  ,  Time, RR interval,  Frequency,  PSD,\n  ,  (s),  (s),  (Hz),  (ms^2/Hz),\n"
)
CLOCKED = {
    "HRVAS": ("{start},{s}", ""),
    "time and ms": ("{end:.3f},{ms}", ""),
    "ms and ms": ("{end_ms},{ms}", ""),
    "spaces": ("  {end:9.3f}   {s:.3f}", "Time (s)  RR interval (s)\n"),
    "Empatica": ("{end:.6f},{s:.6f}", "1614729540.000000, IBI\n"),
    "Polar": ("{clock:%Y-%m-%dT%H:%M:%S.%f};{ms}", "Phone timestamp;RR-interval [ms]\n"),
    "Polar, no date": ("{clock:%H:%M:%S.%f};{ms}", "Phone timestamp;RR-interval [ms]\n"),
    "HRV Logger": ("{unix_ms},{ms},{sum_ms}", "timestamp, rr, since_start \n\n"),
    "older HRV Logger": ("{clock:%F %T} +0000, {ms}, {sum_ms}", "date, rr, since start\r"),
    "Unix time": ("{unix_ms},{ms}", ""),
    "US clock": ("{clock:%m/%d/%Y %I:%M:%S %p},{ms}", "When,Value\n"),
    "Excel's minutes": ("{clock:%M:%S.%f}\t{ms}", "Time\tRR\n"),
    "date apart": ("{clock:%d.%m.%Y};{clock:%H:%M:%S};{ms}", "Datum;Uhrzeit;RR\n"),
}
LAYOUTS = {name: table(*layout) for name, layout in CLOCKED.items()} | {
    "Elite HRV": table("{ms}"),
    "seconds": table("{s}"),
    "decimal comma": german(table("{s}")),
    "decimal comma in ms": german(table("{ms:.1f}", "RR\n")),
    "thousands comma": table("{ms:,}"),
    "thousands comma, decimals": table("{ms:,.2f}"),
    "thousands point": german(table("{ms:,}")),
    "thousands space": table("{ms:,}").replace(",", " "),
    "quoted decimal comma": german(table('"{end:.3f}"."{s:.3f}"')).replace('"."', '","'),
    "spaces, decimal comma": german(table("{end:.3f} {s:.3f}")),
    "exponent": table("{s:.7e}"),
    "index": table("{i},{ms}"),
    "index, space": table("{i} {ms}"),
    "pandas": table("{i},{s}", ",0\n"),
    "R": table('"{i}",{ms}', '"x"\n'),
    "R without names": table('"{i}",{end},{ms}', '"","V1","V2"\n'),
    "beat times in Unix ns": table("1614729{end_ms:06}000000", "1614729000000000000\n"),
    "subject number": table("1001,{ms}"),
    "one row": ", ".join(map(str, RR_MS)),
    "one row, no spaces": "RR," + ",".join(map(str, RR_MS)),
    "beside heart rate": table("{bpm:.1f}\t{ms}", "HR (bpm)\tRR (ms)\n"),
    "beside bare heart rate": table("{ms},{bpm:.0f}"),
    "both units": table("{ms};{s}", "rr_ms;rr_s\n"),
    "misleading title": table("{ms}", "Heart rate variability\n"),
    "ECG title": table("{ms}", "Holter-ECG 24h\n"),
    "number in title": table("{ms}", "2021\nRR\n"),
    "notes": table("N,{ms}", "Age,45\nWeight,70\nHeight,180\nType,RR\n"),
    "stray quote": table("{i};{ms}", '"Subject 5\n\nNr;RR\n'),
    "unit in cell": table("{ms} ms"),
    "units row": table("{i},{ms}", "Beat,RR\n-,ms\n"),
    "comment heading": table("{i} {ms}", "# exported today\n# n rr\n", "# end\n"),
    "Kubios report": table(" , {end:.3f}, {s:.3f}, {i}.5, 1.{i},", KUBIOS_HEAD, " , , , 7, 1.5,\n"),
    "beat times": table("{end:.3f}", "0.000\n"),
    "beat times, decimal comma": german(table("{end:.3f}", "0.000\n")),
    "beat times in ms": table("{end_ms}", "R peak (ms)\n0\n"),
    "beat times and index": table("{i}\t{end}\tN", "0\t0\tN\n"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_intervals(tmp_path, name):
    record = read(tmp_path, LAYOUTS[name])
    assert record.rr_s.tolist() == (RR_MS / 1000).tolist()
    assert not len(record.breaks)
    assert name == "Kubios report" or not record.warnings


@given(
    name=st.sampled_from(sorted(LAYOUTS)),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "utf-32"]),
    line_end=st.sampled_from(["\r\n", "\r", "\r\r\n", " \n", "\n\n"]),
    title=st.sampled_from(["", "Messung Müller, Ruhe\n\n", "# a, b; c\n"]),
)
def test_the_way_of_saving_does_not_matter(tmp_path, name, encoding, line_end, title):
    text = (title + LAYOUTS[name]).replace("\n", line_end)
    assert read(tmp_path, text.encode(encoding)).rr_s.tolist() == (RR_MS / 1000).tolist()


@pytest.mark.parametrize("name", CLOCKED)
@pytest.mark.parametrize("gap_ms", [6000, 900_000])
def test_a_real_gap_stays_a_gap_and_jitter_does_not_make_one(tmp_path, name, gap_ms):
    record = read(tmp_path, table(*CLOCKED[name], gap_ms=gap_ms))
    assert record.rr_s.tolist() == (RR_MS / 1000).tolist()
    assert record.breaks.tolist() == [60]
    assert np.diff(record.beat_times_s)[60] == pytest.approx(gap_ms / 1000, abs=0.6)


def test_a_stalled_logger_that_catches_up_has_lost_nothing(tmp_path):
    stamps_ms = np.where((ENDS_MS > 40_000) & (ENDS_MS < 52_000), 52_000, ENDS_MS + LATE_MS)
    rows = (f"{1_614_729_540_000 + at},{ms}\n" for at, ms in zip(stamps_ms, RR_MS, strict=True))
    assert not len(read(tmp_path, "time,rr\n" + "".join(rows)).breaks)


def test_intervals_that_outrun_the_clock_are_pointed_out(tmp_path):
    twice = table("{clock:%F %T},{ms}\n{clock:%F %T},{ms}", "date,rr\n")
    assert "beats may be repeated" in read(tmp_path, twice).warnings[0]


def test_the_clock_sets_the_start(tmp_path):
    record = read(tmp_path, LAYOUTS["Polar"])
    start = dt.datetime.combine(record.start_date, record.start_time)
    assert abs((start - START).total_seconds()) < 2
    # 03/02 may be March or February, so the date stays unknown.
    assert read(tmp_path, LAYOUTS["US clock"]).start_date is None


def test_every_row_that_is_left_out_is_counted(tmp_path):
    lines = table("{ms}").split()
    lines[0], lines[10:14] = "NaN", ["0", "-800", "lead off", "#N/A"]
    record = read(tmp_path, "\n".join(lines))
    assert len(record.rr_s) == len(RR_MS) - 5
    assert record.warnings == ("Left out 5 rows without a usable value.",)


@pytest.mark.parametrize(
    "text", [table("{ms}", tail=f"{RR_MS.sum()}\n"), table("{i},{ms}", "n,RR\n", "Mean,921\n")]
)
def test_a_sum_or_a_mean_is_not_an_interval(tmp_path, text):
    record = read(tmp_path, text)
    assert len(record.rr_s) == len(RR_MS)
    assert "1 row" in record.warnings[0]


def test_a_slip_in_the_first_row_is_counted(tmp_path):
    assert "1 row" in read(tmp_path, table("{ms}", "ca. 812\n")).warnings[0]


def test_thousands_that_first_appear_late_in_a_long_file(tmp_path):
    record = read(tmp_path, "950\n940\n" * 40_000 + "1.020\n")
    assert record.rr_s[-1] == 1.02


@pytest.mark.parametrize(
    ("text", "rr_s"),
    [
        ("800\n810\n820\n830\n", [0.8, 0.81, 0.82, 0.83]),
        ("0.8\n1.6\n2.5\n3.3\n4.1\n", [0.8, 0.9, 0.8, 0.8]),
        ("0,8\n1,6\n2,5\n3,3\n4,1\n", [0.8, 0.9, 0.8, 0.8]),
        ("0.5\n1.3\n1.3\n2.9\n2.1\n3.7\n", [0.8] * 4),
        ("1.0\n1.0\n1.0\n1.0\n", [1.0] * 4),
        ("812\n", [0.812]),
    ],
)
def test_a_handful_of_beats(tmp_path, text, rr_s):
    assert read(tmp_path, text).rr_s.tolist() == rr_s


def test_rhythm_and_beat_labels(tmp_path):
    rows = [
        f"{ms},{'V' if i == 3 else 'N'},{'AFIB' if i >= 100 else 'SR' * (i >= 20)}"
        for i, ms in enumerate(RR_MS)
    ]
    record = read(tmp_path, "rr,type,label\n" + "\n".join(rows))
    assert np.flatnonzero(record.beat_labels == "V").tolist() == [4]
    assert [(span.start_s, span.end_s, span.rhythm) for span in record.rhythms] == [
        (ENDS_MS[19] / 1000, ENDS_MS[99] / 1000, "N"),
        (ENDS_MS[99] / 1000, ENDS_MS[-1] / 1000, "AF"),
    ]


def test_a_listing_of_annotations_skips_those_that_are_not_beats(tmp_path):
    text = "0:00.050 18 + 0 0 0 (AFIB\n" + "".join(
        f"{end // 60_000}:{end % 60_000 / 1000:06.3f} {round(end * 0.36)} N 0 0 0\n"
        for end in ENDS_MS
    )
    record = read(tmp_path, text)
    assert record.rr_s.tolist() == (RR_MS[1:] / 1000).tolist()
    assert [span.rhythm for span in record.rhythms] == ["AF"]


@pytest.mark.parametrize("fs_hz", [128, 250, 360, 500])
def test_sample_numbers_need_a_rate(tmp_path, fs_hz):
    text = "\n".join(str(round(end * fs_hz / 1000)) for end in ENDS_MS)
    assert question(tmp_path, text) == "fs_hz"
    record = read_with(tmp_path / "rr.csv", ReadOptions().answered({"fs_hz": f"{fs_hz} Hz"}))
    assert record.rr_s == pytest.approx(RR_MS[1:] / 1000, abs=1.01 / fs_hz)
    assert f"samples at {fs_hz} Hz" in " ".join(record.reading)


@pytest.mark.parametrize("fs_hz", [128, 250, 360])
def test_intervals_in_samples_need_a_rate(tmp_path, fs_hz):
    text = "\n".join(str(round(ms * fs_hz / 1000)) for ms in RR_MS)
    assert question(tmp_path, text) == "fs_hz"
    assert read(tmp_path, text, fs_hz=fs_hz).rr_s == pytest.approx(RR_MS / 1000, abs=1 / fs_hz)


def test_a_unit_that_the_values_belie_is_asked(tmp_path):
    assert question(tmp_path, table("{ms}", "RR (s)\n")) == "unit"
    assert read(tmp_path, table("{ms}", "RR (s)\n"), unit="ms").rr_s[0] == RR_MS[0] / 1000


def test_two_series_side_by_side_are_asked(tmp_path):
    text = "Anna,Ben\n" + "".join(f"{a},{b}\n" for a, b in zip(RR_MS, RR_MS[::-1], strict=True))
    assert question(tmp_path, text) == "column"
    for column in (2, "ben"):
        assert read(tmp_path, text, column=column).rr_s[0] == RR_MS[-1] / 1000
    with pytest.raises(InputError, match=r"choose from 1 \(Anna\), 2 \(Ben\)"):
        read(tmp_path, text, column="Carl")


@pytest.mark.parametrize(
    "text",
    [
        table("{bpm:.0f}"),
        table("{bpm:.2f}", "1614729540.000000\n1.000000\n"),
        table("{i}.5,{bpm:.0f}"),
        table("{i},{bpm:.0f},{ms}.5", "Time,HR (bpm),Altitude\n").replace(",9", ",2"),
        table("{unix_ms};{bpm:.0f};{ms}", "Phone timestamp;HR [bpm];HRV [ms]\n"),
        table("{i}0,{ms},41", "minute,AVNN,rMSSD\n"),
    ],
)
def test_averaged_heart_rate_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="averaged heart rate"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("{ms},{ms}\n{ms}"), "several columns"),
        (table("{i}0,{ms}", "time (s),rr\n"), "resampled"),
        ('{"rr": [800, 810, 790, 805, 815]}', "JSON"),
    ],
    ids=lambda value: value[:12],
)
def test_a_table_that_is_not_one_interval_to_a_beat_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_column_of_flags_labels_af(tmp_path):
    text = "rr,af\n" + "".join(f"{ms},{int(i >= 60)}\n" for i, ms in enumerate(RR_MS))
    assert read(tmp_path, text).labelled("AF").tolist() == [(ENDS_MS[[59, -1]] / 1000).tolist()]


def test_an_ecg_stamped_by_the_packet(tmp_path):
    rows = (f"{i // 73 * 73 / 130:.3f},{v:.3f}\n" for i, v in enumerate(ecg_mv(130, 60)))
    ecg = open_ecg(write(tmp_path, {"ecg.csv": "time,ecg\n" + "".join(rows)}))
    assert (ecg.leads[0].fs_hz, ecg.leads[0].n_samples) == (pytest.approx(130, abs=0.01), 7800)


def ecg_table(row, head, fs_hz):
    moments = ((i, i / fs_hz, v) for i, v in enumerate(ecg_mv(fs_hz)))
    return head + "".join(
        row.format(
            i=i,
            s=s,
            ms=1000 * s,
            ns=6 * 10**17 + round(1e9 * s),
            mv=v,
            uv=1000 * v,
            adc=512 + 200 * v,
            clock=START + dt.timedelta(seconds=s),
        )
        + "\n"
        for i, s, v in moments
    )


@pytest.mark.parametrize(
    ("row", "head", "fs_hz", "unit"),
    [
        ("{s:.3f},{mv:.3f}", "", 360, ""),
        ("{ms:.0f}\t{mv:.3f}", "time (ms)\tII (mV)\n", 250, "mV"),
        ("{ms:.0f};{mv:.3f};7", "Time (ms);ECG (mV);Marker\n", 1000, "mV"),
        ("{ns},{mv:.3f}", "time,ecg,hr,rr,marker\n", 130, ""),
        (
            "{clock:%FT%T.%f};{ns};{ms:.6f};{uv:.0f}",
            "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
            130,
            "mV",
        ),
        ("'{clock:%M:%S.%f}',{mv:.3f}", "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n", 360, "mV"),
        ("{uv:.3f}", "Name,A B\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n\n", 512, "mV"),
    ],
)
def test_an_ecg_takes_its_rate_from_the_file(tmp_path, row, head, fs_hz, unit):
    ecg = open_ecg(write(tmp_path, {"ecg.csv": ecg_table(row, head, fs_hz)}))
    assert [(lead.fs_hz, lead.unit) for lead in ecg.leads] == [(fs_hz, unit)]
    assert ecg.read(0, 0, 99)[1] == pytest.approx(ecg_mv(fs_hz), abs=1e-3)


@pytest.mark.parametrize(
    ("row", "head"), [("{mv:.3f}", ""), ("{i},{adc:.0f},{adc:.0f}", "'sample #','MLII','V5'\n")]
)
def test_an_ecg_without_a_rate_is_asked(tmp_path, row, head):
    assert question(tmp_path, ecg_table(row, head, 250)) == "fs_hz"
    assert read_record(tmp_path / "rr.csv", fs_hz=250).rr_s == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize("fs_hz", [100, 250, 1000])
def test_raw_converter_counts_do_not_pass_for_milliseconds(tmp_path, fs_hz):
    assert question(tmp_path, ecg_table("{adc:.0f}", "", fs_hz)) == "kind"


def test_a_gap_in_an_ecg_keeps_its_length(tmp_path):
    lines = ecg_table("{s:.3f},{mv:.3f}", "", 250).splitlines()
    ecg = open_ecg(write(tmp_path, {"ecg.csv": "\n".join(lines[:1000] + lines[2000:])}))
    samples = ecg.read(0, 0, 99)[1]
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(1000, 2000))
    assert samples[2000:] == pytest.approx(ecg_mv()[2000:], abs=1e-3)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_is_read_from_the_sheet_that_has_the_data(tmp_path):
    clock = (START + dt.timedelta(milliseconds=int(end)) for end in ENDS_MS)
    rows = [["Study"], [], [None, "Time", "RR (s)"]]
    rows += [[None, at, ms / 1000] for at, ms in zip(clock, RR_MS, strict=True)]
    record = read_record(workbook(tmp_path / "a.xlsx", Cover=[["Age", 45]], Data=rows))
    assert record.rr_s.tolist() == (RR_MS / 1000).tolist()
    assert record.start_time == START.time()
    assert record.warnings == ("Only the sheet Data was read, not Cover.",)


def test_two_sheets_of_data_are_asked(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Rest=[[x] for x in RR_MS], Run=[[x - 9] for x in RR_MS])
    with pytest.raises(AmbiguousInputError, match=r"--sheet Rest\|Run"):
        read_record(path)
    assert read_record(path, sheet="run").rr_s[0] == (RR_MS[0] - 9) / 1000


@pytest.mark.parametrize(
    ("text", "header", "rows"),
    [
        (
            "record,group\na b.hea,x\nc.hea,\n",
            ("record", "group"),
            [["a b.hea", "x"], ["c.hea", ""]],
        ),
        ("Cohort\n\nrecord;age\n04015;4,5\n;\n", ("record", "age"), [["04015", "4,5"]]),
        ("sep=,\n# note\n04015,af\n04043,af\n", None, [["04015", "af"], ["04043", "af"]]),
        ("record\npatient 1\npatient 2\n", ("record",), [["patient 1"], ["patient 2"]]),
        ("record,age\n100,45\n101,50\n", ("record", "age"), [["100", "45"], ["101", "50"]]),
        (
            'id\tnote\na\t"two\nlines"\nb\tx, y\n',
            ("id", "note"),
            [["a", "two lines"], ["b", "x, y"]],
        ),
    ],
)
def test_read_table(tmp_path, text, header, rows):
    found = read_table(write(tmp_path, {"list.csv": text}))
    assert (found.header, found.rows) == (header, rows)


def test_read_table_knows_its_decimal_mark(tmp_path):
    found = read_table(write(tmp_path, {"list.csv": "id;days\na;1.200\nb;4,5\nc;n/a\n"}))
    assert [found.number(row[1]) for row in found.rows] == [1200, 4.5, None]
