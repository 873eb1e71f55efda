"""What each study opens on: one sentence, one table and one picture."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import html

from analysis.attractor.classifier import CHANCE, PLANES
from analysis.attractor.wording import plane_name
from analysis.cohort.comparison import SIGNIFICANCE, corrected_p_name
from analysis.studies.af import tables as af_tables
from analysis.studies.attractor import tables as attractor_tables
from analysis.studies.cohorts import levels_that_differ
from analysis.studies.detector.summary import tables as detector_tables
from analysis.studies.stress.study import by_model
from analysis.studies.tables import with_interval
from analysis.support.formatting import format_percent
from dashboard.figures.attractor_groups import planes_figure
from dashboard.figures.cohort.samples import curves_figure
from dashboard.figures.theme import message_figure
from dashboard.figures.validation.af import roc_figure
from dashboard.figures.validation.beats import scores_figure
from dashboard.figures.validation.detector import burden_figure
from dashboard.pages.components import card, figure_card, table
from dashboard.pages.validation.cohorts import CORRECTION, IN_THE_PAPER, corrected_rows

Results = Mapping[str, Any]

_SCORES = (
    "Sensitivity is the share of the true that is found, and PPV the share of the found that is "
    "true. Brackets hold 95 % intervals."
)


@dataclass(frozen=True)
class _Glance:
    """The first of ``rows`` is the table's header. ``limit`` says how to read it."""

    sentence: str
    table_title: str
    rows: Sequence[Sequence[str]]
    limit: str
    figure_title: str
    figure: Any


def layout(name: str, results: Results) -> list[Any]:
    """The sentence, over the table and the picture side by side."""
    glance = _STUDIES[name](results)
    header, *rows = glance.rows
    cards = [
        card(glance.table_title, table(header, rows), html.P(glance.limit, className="caption")),
        figure_card(glance.figure_title, glance.figure, f"{name}-at-a-glance", height=400),
    ]
    return [
        html.P(glance.sentence, className="conclusion"),
        html.Div(cards, className="grid-2 glance"),
    ]


def _detector(results: Results) -> _Glance:
    databases, tables = results["databases"], detector_tables(results)
    sentence = "The detector was scored on people whom it has not seen."
    if afdb := databases.get("afdb"):
        found, spared = (
            format_percent((afdb["flutter_left_out"][name] or {}).get("value"))
            for name in ("sensitivity", "specificity")
        )
        sentence = (
            f"In {afdb['patients']} Holter patients whom it has not seen, the detector finds "
            f"{found} of the time in AF, and rightly leaves {spared} of the other time."
        )
    shown = tables.get("kinds") or next(iter(tables.values()))
    return _Glance(
        sentence,
        shown.title,
        [shown.header, *shown.rows],
        f"{_SCORES} From intervals alone, frequent atrial beats can pass for AF, and AF with a "
        "regular rhythm is missed.",
        "AF burden of each record, against its labels",
        burden_figure(databases) if databases else message_figure("No database with AF was scored"),
    )


def _beats(results: Results) -> _Glance:
    scores = {f"Beats, {name}": s["beats"] for name, s in list(results["detection"].items())[:1]}
    for letter, kind in (("V", "Ventricular"), ("S", "Supraventricular")):
        scores |= {f"{kind}, {name}": s[letter] for name, s in results["types"].items()}
    rows = [
        [name, f"{s['labelled']:,}"]
        + [
            with_interval(s[m], 2 if name.startswith("Beats") else 1)
            for m in ("sensitivity", "ppv")
        ]
        for name, s in scores.items()
    ]
    found = []
    for kind in ("Beats", "Ventricular", "Supraventricular"):
        own = (s["sensitivity"] for name, s in scores.items() if name.startswith(kind))
        # One data set alone would flatter: most of DS2's supraventricular beats are one patient's.
        if shares := sorted(share["value"] for share in own if share):
            ends = dict.fromkeys(map(format_percent, (shares[0], shares[-1])))
            what = "all" if kind == "Beats" else kind.lower()
            found.append(f"{' to '.join(ends)} of {what} beats")
    return _Glance(
        f"From the signal alone, Fractalbeat finds {'; '.join(found) or 'no labelled beat'}.",
        "Beats and their types",
        [["What, and where", "Labelled", "Sensitivity, %", "PPV, %"], *rows],
        f"{_SCORES} DS2 is the half of mitdb that is kept for testing, and its record 232 holds "
        "most of its supraventricular beats. Dangerous rhythms are under All results.",
        "The same, with their intervals",
        scores_figure(scores),
    )


def _af(results: Results) -> _Glance:
    both = results["classification"]["both"]
    header, *rows = (row[:4] for row in af_tables.scores_table(results))
    return _Glance(
        "The paper's classifier tells AF in 5-minute windows with an accuracy of "
        f"{format_percent(both['random_split']['scores']['accuracy'])} here, against its own "
        f"{format_percent(both['paper']['accuracy'])}, and of "
        f"{format_percent(both['patients_apart']['scores']['accuracy'])} on patients whom it has "
        f"not seen.{_also_in_surrogates(results)}",
        "Beside Gadhoumi et al. 2018, on afdb (%)",
        [header, *(row for row in rows if row[0].startswith(("Multifractal", "Moments", "Both")))],
        "A random split puts every patient on both sides, and so flatters the result. The paper's "
        "sensitivity and specificity appear to be swapped.",
        "ROC curves, patients apart",
        roc_figure(results["classification"], "patients_apart"),
    )


def _also_in_surrogates(results: Results) -> str:
    if "surrogates" not in results:
        return ""
    share = af_tables.share_in_surrogates(results["surrogates"]["paper"])
    return f" Surrogates, which are not multifractal, show {share} % of AF's difference in w_D."


def _two_samples(
    results: Results, between: str, paper: Mapping[str, str], drawn: Sequence[str], caveat: str
) -> _Glance:
    rows = [row for row in corrected_rows(results) if row["curve"]]
    ps = [row["p_corrected"] for row in rows if row["p"] is not None]
    curves = dict.fromkeys(row["curve"] for row in rows)
    n = sum(p < SIGNIFICANCE for p in ps)
    return _Glance(
        f"{n or 'None'} of the {len(ps)} multiscale indices {'differ' if n > 1 else 'differs'} "
        f"between {between}, at a corrected p below {SIGNIFICANCE}.",
        "The scales at which each curve differs",
        [
            ["Curve", f"Here: {corrected_p_name(CORRECTION)} < {SIGNIFICANCE}", "In the paper"],
            *(
                [c, levels_that_differ(rows, c, "p_corrected"), paper.get(c, "not studied")]
                for c in curves
            ),
        ],
        caveat,
        "Medians against scale, over their corrected p",
        curves_figure(rows, drawn, [group["name"] for group in results["groups"]]),
    )


def _chf(results: Results) -> _Glance:
    healthy, failing = (group["n"] for group in results["groups"])
    between = f"{failing} people with heart failure and {healthy} healthy ones"
    return _two_samples(results, between, IN_THE_PAPER["chf"], ("C1", "C3"), results["caveat"])


def _stress(results: Results) -> _Glance:
    model, found = next(iter(by_model(results).items()))
    between = f"sitting and a maths test in {found['groups'][0]['n']} people"
    caveat = f"{model}. {results['caveat']}"
    return _two_samples(found, between, IN_THE_PAPER["stress"], ("LQ1", "LQ3"), caveat)


def _attractor(results: Results) -> _Glance:
    plane = next(iter(PLANES))
    return _Glance(
        f"{attractor_tables.verdict(dict(results))}.",
        "The score on subjects held out (95 % interval)",
        attractor_tables.score_table(dict(results)),
        "The score is the share of controls recognised times the share of patients: 1 is perfect, "
        f"as the paper nearly reports, and a coin toss gives {CHANCE}. The last two columns use "
        "one plain number in place of the spectrum. The picture's regions are drawn around its "
        "own points, and so flatter.",
        f"Patients and controls in the {plane_name(plane)} plane",
        planes_figure(dict(results), plane),
    )


_STUDIES: dict[str, Callable[[Results], _Glance]] = {
    "detector": _detector,
    "beats": _beats,
    "af": _af,
    "chf": _chf,
    "stress": _stress,
    "attractor": _attractor,
}
