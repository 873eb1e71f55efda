"""One lead's attractor, drawn with Matplotlib."""

from matplotlib.figure import Figure

from analysis.attractor.chain import Attractor
from analysis.support.colours import INK, MUTED, SERIES_COLOURS
from analysis.support.plots import new_panels


def draw(attractor: Attractor) -> Figure:
    """The first two coordinates of the embedding, D_q against q, and f(α) with its fit."""
    excerpt, sums, fit = attractor.excerpt, attractor.sums, attractor.fit
    title = f"Lead {excerpt.lead}, {excerpt.duration_s:g} s from {excerpt.start_s:g} s"
    figure, (orbit, dimensions, spectrum) = new_panels(title, 1, 3, (11, 3.8))
    orbit.plot(*attractor.points[:, :2].T, color=INK, lw=0.4, alpha=0.7)
    delay_ms = attractor.indices["delay_ms"]
    orbit.set(xlabel="Signal, scaled to 0–1", ylabel=f"The same, {delay_ms:.0f} ms later")
    dimensions.plot(sums.q, sums.d_q, "o", color=INK, ms=3)
    dimensions.set(xlabel="q", ylabel="$D_q$")
    (_, alpha, f), folded = attractor.measured, attractor.folded
    spectrum.plot(alpha[~folded], f[~folded], "o", color=INK, ms=3, label="Measured")
    if folded.any():
        spectrum.plot(alpha[folded], f[folded], "x", color=MUTED, ms=4, label="Folds back")
    if fit:
        spectrum.plot(*fit.curve(), color=SERIES_COLOURS[1], label=f"Fit, width {fit.width:.2f}")
    else:
        spectrum.set_title("The fit failed", fontsize=10)
    spectrum.set(xlabel="α", ylabel="f(α)")
    spectrum.legend(frameon=False)
    return figure
