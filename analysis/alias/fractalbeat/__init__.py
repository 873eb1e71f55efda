"""Multifractal analysis of heart rhythm: the public names of docs/python.md.

The code lives in the package ``analysis``, a name that users give their own files too. So this
module, which is installed at the top level, loads that package by its place and not by its name.
"""

import os
import sys
from importlib import util
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis import *  # noqa: F403

# The folder that holds our packages: site-packages, or the top of a clone.
_ROOT = next(p for p in Path(__file__).resolve().parents if (p / "analysis" / "alias").is_dir())
_OURS = _ROOT / "analysis" / "__init__.py"


def _clash(own: object) -> str:
    return (
        f"Fractalbeat's code is in a package named 'analysis', so your own {own} cannot be "
        "imported in the same program; rename yours"
    )


class _Explainer:
    """Says why, when a program goes on to ask for a part of its own ``analysis``."""

    def __init__(self, own: str, look_up: Any) -> None:
        self._own, self._look_up = own, look_up

    def find_spec(self, name: str, *_: object) -> None:
        """Python asks this finder last, when our package has no such module."""
        if name.rpartition(".")[0] == "analysis":
            raise ImportError(f"there is no {name}. {_clash(self._own)}")

    def attribute(self, name: str) -> Any:
        """Takes the place of the package's ``__getattr__``."""
        try:
            return self._look_up(name)
        except AttributeError as error:
            raise AttributeError(f"{error}. {_clash(self._own)}") from None


def _is_ours(file: str | None) -> bool:
    """Any copy of Fractalbeat counts, such as a clone that is the working folder."""
    return file is not None and (Path(file).parent / "multifractal" / "leaders.py").is_file()


def _load() -> Any:
    if loaded := sys.modules.get("analysis"):
        if not _is_ours(file := getattr(loaded, "__file__", None)):
            raise ImportError(_clash(file or "folder analysis"))
        return loaded
    first = getattr(PathFinder.find_spec("analysis"), "origin", None)
    spec = util.spec_from_file_location("analysis", first if _is_ours(first) else _OURS)
    assert spec and spec.loader
    package: Any = util.module_from_spec(spec)
    sys.modules["analysis"] = package
    spec.loader.exec_module(package)
    if first and not _is_ours(first):
        explainer = _Explainer(first, package.__getattr__)
        package.__getattr__ = explainer.attribute
        sys.meta_path.append(explainer)
    return package


_analysis = _load()
__all__ = list(_analysis.__all__)
__version__: str = _analysis.__version__


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fractalbeat' has no attribute {name!r}")
    return getattr(_analysis, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _command() -> int:
    """The entry point of `fractalbeat`, which no module of the user's may take the place of."""

    def shadows(folder: str) -> bool:
        specs = (PathFinder.find_spec(name, [folder]) for name in ("analysis", "dashboard"))
        holds_one = any(spec and spec.origin for spec in specs)
        return holds_one and not _is_ours(str(Path(folder, "analysis", "__init__.py")))

    # The server's jobs import by name, with this path and this environment.
    if "PYTHONPATH" in os.environ:
        folders = os.environ["PYTHONPATH"].split(os.pathsep)
        os.environ["PYTHONPATH"] = os.pathsep.join(f for f in folders if not shadows(f))
    sys.path[:] = [folder for folder in sys.path if not shadows(folder)]
    from dashboard.cli.main import main

    return main()
