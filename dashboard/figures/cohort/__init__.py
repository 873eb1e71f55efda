"""The figures of the Cohort page."""
