"""A reviewer's corrections, laid over a result without altering the file or the detector."""

from analysis.review.apply import apply_edits
from analysis.review.beats import edit_record
from analysis.review.edits import Edit

__all__ = ["Edit", "apply_edits", "edit_record"]
