"""What each view says of a record, read from its text as a person or another program would."""

import csv
import html
import io
import re
from collections import Counter

import pypdf
import wfdb

from analysis.findings.kinds import KINDS, key_of, kinds_of
from analysis.support.formatting import format_percent
from tests.dashboard.lab import page_of
from tests.dashboard.server.routing import download

SIGNS = {"!!": "critical", "!": "urgent"}


def accounts(client, folder):
    """For each view, the facts that it gives. A fact has the same name in every view."""
    return {
        "JSON": from_json(download(client, "result.json").json),
        "CSV": from_csv(*(rows_of(client, file) for file in ("events.csv", "episodes.csv"))),
        "annotations": from_annotations(download(client, "annotations.fbt").data, folder),
        "findings": from_list(client.get(f"/api/ecg/{client.id}/findings").json["findings"]),
        "headline": from_page(page_of(client, f"/record/{client.id}")),
        "library": from_library(client),
        "report": from_report(download(client, "report.html").text),
    }


def counts(kinds, *groups):
    seen = Counter(kinds)
    return {f"count of {kind}": seen[kind] for group in groups for kind in kinds_of(group)}


def worst(severities):
    return min(set(severities) & {"critical", "urgent"}, default=None)


def rows_of(client, file):
    return list(csv.DictReader(download(client, file).data.decode("utf-8-sig").splitlines()))


def from_json(result):
    rates = result["heart_rate_bpm"]
    kinds = [event["kind"] for event in result["events"]]
    kinds += [key_of(stretch["reason"]) for stretch in result["unreadable"]]
    runs = [e["n_beats"] or 0 for e in result["events"] if e["kind"] == "ventricular_run"]
    return counts(kinds, "event", "unread") | {
        "count of AF": len(result["episodes"]),
        "burden": format_percent(result["af_burden"]),
        "flutter": format_percent(result["flutter_burden"] or None),
        "verdict": result["verdict"] and named_rhythm(result["verdict"]),
        "urgent": result["urgent"],
        "extreme rates": [f"{rates[key]:.0f}" for key in ("lowest", "highest") if rates[key]],
        "worst": worst([result["severity"]]),
        "longest ventricular run": max(runs, default=0),
        **{f"{kind} beats": (result["beat_counts"] or {}).get(kind, 0) for kind in "VS"},
    }


def from_csv(events, episodes):
    kinds = [key_of(r["doubt"]) if r["kind"] == "unreadable" else r["kind"] for r in events]
    kinds += [row["rhythm"] for row in episodes]
    runs = [int(row["n_beats"] or 0) for row in events if row["kind"] == "ventricular_run"]
    return counts(kinds, "episode", "event", "unread") | {
        "worst": worst(row["severity"] for row in events),
        "longest ventricular run": max(runs, default=0),
    }


def from_annotations(content, folder):
    (folder / "record.fbt").write_bytes(content)
    found = wfdb.rdann(str(folder / "record"), "fbt")
    by_code = {kind.wfdb_code: key for key, kind in KINDS.items() if kind.wfdb_code}
    kinds = [by_code.get(note) or note.partition(" ")[0] for note in found.aux_note]
    kinds += ["vf"] * found.symbol.count("[")
    return counts(kinds, "episode", "event", "unread") | {
        "V beats": sum(symbol in "VEr" for symbol in found.symbol),
        "S beats": sum(symbol in "AaJS" for symbol in found.symbol),
    }


def from_list(findings):
    standing = [finding for finding in findings if finding["status"] != "rejected"]
    ranks = [["critical", "urgent", "check", "note"].index(f["severity"]) for f in findings]
    assert ranks == sorted(ranks)
    first = {f["kind"]: f for f in reversed(standing) if f["urgent"]}
    gravest = [f for f in standing if f["urgent"] and f is first[f["kind"]]]
    return counts((finding["kind"] for finding in standing), "episode", "event") | {
        "worst": worst(finding["severity"] for finding in standing),
        "urgent": [
            f"{f['name']}, {f['size']}" + (f" ({f['remark']})" if f["remark"] else "")
            for f in gravest
        ],
    }


def from_page(page):
    texts = re.findall(r"'children': (?:\[)?'([^']*)'", page)

    def after(label):
        places = [n for n, text in enumerate(texts[:40]) if re.fullmatch(label, text)]
        return next((t for t in texts[places[0] + 1 :] if len(t) < 50), None) if places else None

    line = texts[: texts.index("Multiscale")]
    signs = [SIGNS[text.split()[0]] for text in line if re.fullmatch("!+ (Critical|Urgent)", text)]
    links = re.findall(r"'children': '([^']*)', 'href': '[^']*#from=", page)
    facts = {
        "worst": worst(signs),
        "urgent": [without_count(link) for link in links if signs and not link.isdigit()],
        "extreme rates": [link for link in links if link.isdigit()],
    }
    if verdict := after("Verdict"):
        return facts | {"verdict": named_rhythm(verdict)}
    return facts | {
        "burden": after("AF burden"),
        "count of AF": number(after("Episodes")),
        "flutter": after("Flutter") or "–",
    }


def from_library(client):
    row = client.post("/api/library/findings", json={"ids": [client.id]}).json[client.id]
    return {
        "burden": row["burden"][1],
        "count of AF": row["episodes"][0] or 0,
        "flutter": (row["flutter"] or "–").rpartition("flutter ")[2],
        "urgent": [without_count(title) for _, title, _ in row["urgent"]],
        "worst": worst(severity for *_, severity in row["urgent"]),
    }


def from_report(page):
    def plain(markup):
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())

    page = re.sub("<(svg|style).*?</\\1>", "", page, flags=re.S)
    rows = [re.findall("<t[dh].*?>(.*?)</t[dh]>", row) for row in re.findall("<tr.*?</tr>", page)]
    rows, text = [[plain(cell) for cell in row] for row in rows], plain(page)
    keys = {kind.name.lower(): key for key, kind in KINDS.items()}
    listed = {
        keys[
            row[1].lower().removeprefix("possible ").partition(" (")[0].replace(" or flutter", "")
        ]: row
        for row in rows
        if len(row) == 4 and row[0].lstrip("!? ") in ("Critical", "Urgent", "Check", "Note")
    }
    facts = counts([], "episode", "event", "unread") | {
        f"count of {k}": number(r[3]) for k, r in listed.items()
    }
    facts["worst"] = worst(row[0].lstrip("!? ").lower() for row in listed.values())
    longest = re.search(r"([\d,]+) beats", listed.get("ventricular_run", [""] * 4)[2])
    facts["longest ventricular run"] = number(longest[1]) if longest else 0
    if "Verdict." not in text:
        flutter = re.search(r"trial flutter ([<>]? ?[\d.]+ %)", text)
        facts["flutter"] = flutter[1] if flutter else "–"
    facts["extreme rates"] = re.findall(r"(?:Low|High)est heart rate (\d+) bpm", text)
    if af := re.search(r"Main figures .*? AF burden (.*? %)", text):
        facts["burden"] = af[1]
    if verdict := re.search(r"Verdict\. (.*?)\.", text):
        facts["verdict"] = named_rhythm(verdict[1])
    for kind, name in (("V", "ventricular"), ("S", "supraventricular")):
        if table := next((r for r in rows if r[0] == name.capitalize()), None):
            assert number(table[4]) == facts[f"count of {name}_run"]
            facts[f"{kind} beats"] = number(table[1])
    return facts


def pdf_text(client):
    pages = pypdf.PdfReader(io.BytesIO(download(client, "report.pdf").data)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def named_rhythm(verdict):
    return re.split(r" \(| at |[:;]", verdict.removeprefix("No AF: "))[0].lower()


def without_count(words):
    return re.sub(r", the gravest of [\d,]+", "", words)


def number(text):
    return int(re.sub(r"\D", "", text or "") or 0)
