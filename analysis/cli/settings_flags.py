"""The flags that change the analysis settings."""

import argparse
import math
from dataclasses import asdict

from analysis.multifractal.settings import LeaderSettings
from analysis.settings import EventSettings, Settings

_EVENT_HELP = {
    "bradycardia_bpm": "a slower rate is bradycardia",
    "tachycardia_bpm": "a faster rate is tachycardia",
    "sustained_s": "how long either must last",
    "run_beats": "the fewest beats of a supraventricular run",
    "run_bpm": "its lowest rate",
}


def add_settings_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each setting."""
    add = parser.add_argument_group("analysis settings").add_argument
    add("--window-s", type=float, default=300.0, metavar="S", help="default: 300")
    add("--window-beats", type=int, metavar="N", help="windows of N intervals, in place of seconds")
    add("--cleaned", action="store_true", help="replace ectopic beats outside AF in the windows")
    add("--overlap", type=float, default=0.0, metavar="F", help="0 (the default) to 0.9")
    add("--wavelet", default="bior1.5", metavar="NAME", help="default: bior1.5")
    add("--p", type=float, default=math.inf, help="for p-leaders; default: inf")
    add("--gamma", type=float, default=0.0, metavar="G", help="default: 0")
    add("--j1", type=int, default=3, metavar="J", help="the first level fitted; default: 3")
    add("--j2", type=int, metavar="J", help="the last; default: the last with six leaders")
    add("--q", type=float, nargs="+", default=LeaderSettings.q, help="default: -5 -4 ... 5")
    add("--weighted", action="store_true", help="weight each level by its number of leaders")
    add("--threshold", type=float, metavar="P", help="for episodes; default: the trained one")
    add = parser.add_argument_group("limits of events").add_argument
    for name, default in asdict(EventSettings()).items():
        flag, words = "--" + name.replace("_", "-"), f"{_EVENT_HELP[name]}; default: {default:g}"
        add(flag, type=type(default), default=default, metavar="N", help=words)


def read_settings(args: argparse.Namespace) -> Settings:
    """The settings that those flags give."""
    q = tuple(sorted(set(args.q)))
    leaders = LeaderSettings(args.wavelet, args.p, args.gamma, args.j1, args.j2, q, args.weighted)
    events = EventSettings(**{name: getattr(args, name) for name in _EVENT_HELP})
    return Settings(
        args.window_s,
        args.overlap,
        leaders,
        args.threshold,
        events,
        args.window_beats,
        args.cleaned,
    )
