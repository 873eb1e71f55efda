"""The colours that the page, the report and a notebook's figure share."""

INK, MUTED = "#1c2733", "#566573"
URGENT = "#b3261e"
STEADY = "#5b2a86"
PACED = "#8a5a00"
TYPE_COLOURS = {"N": INK, "S": "#007a5a", "V": URGENT, "Q": "#7b4fa3"}
# From the palette of Okabe and Ito, which stays distinct in the common kinds of colour blindness.
RHYTHM_COLOURS = {
    "AF": "#d55e00",
    "AFL": "#cc79a7",
    "J": "#009e73",
    "N": "#0072b2",
    "mixed": "#8a94a0",
    None: "#566573",
}
SERIES_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#7b4fa3",
    "#56b4e9",
    "#566573",
    "#8c6d31",
    "#000000",
)
"""For series that are not rhythms. AF's vermilion is kept for AF."""
