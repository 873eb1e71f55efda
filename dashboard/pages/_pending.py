"""Temporary: lets the frame start while pages are still being written. Not committed to stay."""

import logging
from importlib import import_module
from types import SimpleNamespace


def page(name, package="dashboard.pages"):
    try:
        return import_module(f"{package}.{name}")
    except Exception as error:
        if getattr(error, "name", None) != f"{package}.{name}":
            logging.exception("%s does not import", name)
        return SimpleNamespace(layout=lambda *a: None, register=lambda app: None, routes=None, actions=lambda *a: None, TITLE=name)
