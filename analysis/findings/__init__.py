"""Findings: the episodes, events and unread time of a record.

``kinds.py`` is the table of what can be found, and ``finding.py`` the one type for all of it.
Importing a module of finders registers them with ``search.py``.
"""

from analysis.findings import atrial, block, ectopy, gaps, pacing, runs

__all__ = ["atrial", "block", "ectopy", "gaps", "pacing", "runs"]
