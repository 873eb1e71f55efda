"""`fractalbeat attractor`."""

import argparse
import json
from dataclasses import fields
from pathlib import Path

from analysis.attractor import wording
from analysis.attractor.excerpt import MAX_DURATION_S
from analysis.attractor.result import AttractorResult, analyze_leads, chest_leads, read_leads
from analysis.attractor.settings import SCALINGS, AttractorSettings
from analysis.cli.read_flags import add_read_flags, read_options
from analysis.cli.terminal import one_line, terminal_progress
from analysis.errors import InputError
from analysis.loading.files import read_ecg
from analysis.readers.reading import naming
from analysis.support.formatting import DISCLAIMER, format_number, format_percent

_NUMBERS = (
    ("degree", int, "of the polynomial that is subtracted"),
    ("dimension", int, "of the embedding"),
    ("delay_ms", float, "of the embedding (default: where the autocorrelation falls to 1/e)"),
    ("n_surrogates", int, "for --surrogates"),
    ("n_beats", int, "for --replication"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="any file of a record that has an ECG signal"
    )
    parser.add_argument("--json", action="store_true", help="print D_q, f(α) and every figure")
    parser.add_argument(
        "--start-s", type=float, default=0.0, metavar="S", help="of the span (default: 0)"
    )
    parser.add_argument(
        "--duration-s",
        type=float,
        default=MAX_DURATION_S,
        metavar="S",
        help="of the span, from 5 to 60 (default: 60)",
    )
    parser.add_argument("--surrogates", action="store_true", help="test D2 against surrogates")
    parser.add_argument("--replication", action="store_true", help="compare with single beats")

    method, defaults = parser.add_argument_group("method"), AttractorSettings()
    for name, kind, text in _NUMBERS:
        default = getattr(defaults, name)
        text += "" if default is None else f" (default: {default})"
        flag = "--" + name.replace("_", "-")
        method.add_argument(flag, type=kind, default=default, metavar="N", help=text)
    method.add_argument("--rank", action="store_true", help="replace each value by its rank")
    method.add_argument(
        "--scaling", choices=SCALINGS, default=defaults.scaling, help="the radii that are fitted"
    )
    add_read_flags(parser)
    parser.epilog = "Without --lead, V1 to V6 are analysed, or else the record's first lead."


def run(args: argparse.Namespace) -> None:
    settings = AttractorSettings(*(getattr(args, f.name) for f in fields(AttractorSettings)))
    ecg = read_ecg(args.path, read_options(args))
    with naming(args.path), terminal_progress() as progress:
        if ecg is None:
            raise InputError("it has no ECG signal; give a record that holds the waveform")
        leads = [args.lead] if args.lead else chest_leads(ecg) or [ecg.leads[0].name]
        excerpts, refused = read_leads(ecg, leads, args.start_s, args.duration_s)
        results, failed = analyze_leads(
            excerpts, settings, args.surrogates, args.replication, progress
        )
        refused |= failed
        if not results:
            raise InputError(next(iter(refused.values())))

    if args.json:
        found = [result.to_dict() for result in results]
        output = {"record": args.path.stem, "leads": found, "skipped_leads": refused}
        print(json.dumps(output, allow_nan=False))
        return
    lines = [args.path.stem, ""]
    for result in results:
        lines += [*_lead_lines(result), ""]
    lines += [f"Not analysed: {reason}" for reason in refused.values()]
    if any(result.placement.places for result in results):
        lines.append(wording.classifier_text())
    print("\n".join(map(one_line, [*lines, DISCLAIMER])))


def _lead_lines(result: AttractorResult) -> list[str]:
    attractor, placement = result.attractor, result.placement
    excerpt, fit = attractor.excerpt, attractor.fit
    shown = {name: format_number(value) for name, value in attractor.indices.items()}
    lines = [
        "D0 {d0}, D1 {d1}, D2 {d2}; delay {delay_ms} ms; dominant frequency {dominant_hz} Hz",
        "α1 {alpha1}, α0 {alpha0}, α2 {alpha2}, width {width}, γ1 {gamma1}, γ2 {gamma2}",
    ]
    lines = [line.format(**shown) for line in lines]
    if fit:
        lines[1] += f"; misfit {format_percent(fit.misfit)}"
    else:
        lines[1] = f"The f(α) fit failed: {attractor.failure}"
    if result.surrogates:
        lines.append(f"Surrogates: {wording.surrogate_text(result.surrogates)}")
    if result.replication:
        lines.append(f"Replication: {wording.replication_text(result.replication)}")
    lines += [f"{wording.plane_name(p.plane)}: {wording.place_text(p)}" for p in placement.places]
    if placement.skipped:
        lines.append(f"Not classified: {placement.skipped}")
    lines += [f"Caution: {text}" for text in attractor.warnings + placement.cautions]
    end_s = excerpt.start_s + excerpt.duration_s
    head = f"Lead {excerpt.lead}, {excerpt.start_s:g} to {end_s:g} s, at {excerpt.fs_hz:g} Hz"
    return [head, *(f"  {line}" for line in lines)]
