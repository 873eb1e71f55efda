"""What the readers assume of their libraries. A new version of one has to pass these."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from analysis.readers import read_file
from analysis.readers.finding.inventory import locate

ROOT = Path(__file__).parents[3]
WITHOUT = """
import sys
from pathlib import Path

sys.modules.update(dict.fromkeys(sys.argv[1].split()))  # To import one of these now fails.
from analysis.readers import open_ecg

for path in sys.argv[2:]:
    assert len(open_ecg(path).read(0, 0, 1)[1]) > 99, path
"""


def pinned(name):
    return set(re.findall(r"(?m)^([\w-]+)==", (ROOT / name).read_text()))


def test_every_format_opens_without_what_the_install_leaves_out(data):
    unused = re.search(r"UNUSED :=((?:.*\\\n)*.*)", (ROOT / "Makefile").read_text())[1]
    unused = unused.replace("\\", " ").split()
    assert "pytest" in unused and not pinned("requirements.txt") & set(unused)
    blocked = " ".join([*unused, "attr", "ecgdatakit.processing.nn"])
    paths = [p for p in (data / "formats").iterdir() if p.suffix not in (".txt", ".mat")]
    paths += [data / "wfdb_forms" / name for name in ("mixedsignals", "a103l", "v102s")]
    done = subprocess.run([sys.executable, "-c", WITHOUT, blocked, *paths], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


def second_series(xml):
    series = re.search(rb"(?s)<component>\s*<series\b.*</series>\s*</component>", xml)[0]
    return xml.replace(series, 2 * series)


def other_checksum(xml):
    return re.sub(rb"(?<=<LeadDataCRC32>)\d+", b"1", xml)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("scp.scp", lambda data: bytes([data[0] ^ 1]) + data[1:], "checksum is wrong"),
        ("hl7_aecg.xml", second_series, "further waveforms"),
        ("hl7_aecg.xml", lambda xml: xml.replace(b'"0.002"', b'"0.00195"'), "rounded"),
        ("ge_muse.xml", other_checksum, "checksum is wrong"),
    ],
    ids=["SCP checksum", "further", "rounded", "MUSE checksum"],
)
def test_ecgdatakit_still_warns_in_the_words_that_are_matched(data, tmp_path, name, change, words):
    (tmp_path / name).write_bytes(change((data / "formats" / name).read_bytes()))
    assert words in " ".join(read_file(locate(tmp_path / name)).warnings)
