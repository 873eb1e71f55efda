/* The ECG tab's strip as the Rhythm tab shows it: one lead at the cursor, at a gain that fits. */
(window.fractalbeat ??= {}).lowStrip = (tab, canvas, panels) => {
  "use strict";
  const { clamp, clock, extent } = fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const GAINS_MM_PER_MV = [10, 5, 2.5];
  // The ECG is doubled only where it spans less than this, so that most strips share one gain.
  const FAINT_MV = 0.6;
  const strip = fractalbeat.ecgStrip(tab, canvas);
  let frame = 0;

  const span = () => strip.layout().span_s;
  const within = (start_s) => clamp(start_s, 0, Math.max(setup.duration_s - span(), 0));

  function fitGain() {
    const [lead] = state.leads;
    if (lead === undefined) return;
    const { values, missing } = source.samples("fine", lead, state.start_s, state.start_s + span());
    const found = !missing.length && extent(values);
    if (!found) return;
    const size_mv = setup.leads[lead].calibrated ? found.high - found.low : 1.5;
    const gains = size_mv < FAINT_MV ? [20, ...GAINS_MM_PER_MV] : GAINS_MM_PER_MV;
    state.gain = gains.find((gain) => gain * size_mv <= strip.layout().paperMm) ?? gains.at(-1);
  }

  function paint() {
    frame = 0;
    source.pending = false;
    if (canvas.clientWidth) {
      state.cursor_s = tab.view.cursor_s;
      fitGain();
      strip.draw();
      const found = tab.findingsWithin(state.start_s, state.start_s + span());
      canvas.ariaLabel = [
        `The beats from ${clock(setup, state.start_s)}`,
        ...found.map(({ name, size }) => `${name}, ${size}`),
      ].join(". ");
    }
    panels.report("strip", source.error && { message: source.error });
    panels.setBusy("strip", source.pending && !source.error);
  }

  function redraw() {
    panels.setBusy("strip", true);
    frame ||= requestAnimationFrame(paint);
  }

  function centreOn(time_s) {
    if (canvas.clientWidth) state.start_s = within(time_s - span() / 2);
    strip.recentre();
    redraw();
  }

  const controls = {
    state,
    setCursor: (time_s) => tab.setCursor(time_s, { keepStrip: true }),
    scroll(by_s) {
      state.start_s = within(state.start_s + by_s);
      controls.setCursor(clamp(tab.view.cursor_s, state.start_s, state.start_s + span()));
    },
  };
  fractalbeat.ecgControls.followStrip(controls, strip, canvas);

  return {
    redraw,
    centreOn,
    /** Fetch what the strip will need at this time. */
    expect(time_s) {
      if (!canvas.clientWidth) return;
      const span_s = [time_s - span() / 2, time_s + span() / 2];
      source.ahead(() => {
        source.beats(...span_s);
        for (const lead of state.leads) source.samples("fine", lead, ...span_s);
      });
    },
  };
};
