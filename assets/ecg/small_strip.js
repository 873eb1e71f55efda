/* One finding in a few seconds of ECG, or of beats where there is no signal. */
(window.fractalbeat ??= {}).smallStrip = (tab, canvas, finding) => {
  "use strict";
  const { setup, state, source } = tab;
  const { INK, MUTED, clamp, prepare, box, write, extent, pending } = fractalbeat.ecgCanvas;
  const [USUAL_S, LONGEST_S, BESIDE_S, LETTERS_PX] = [6, 24, 1.2, 11];
  const { pen, width, height } = prepare(canvas);
  const { colour, measure, group } = setup.kinds[finding.kind];

  // A gap, a run and an extreme are shown whole if they can be. Of anything longer, the onset is.
  const length_s = finding.end_s - finding.start_s;
  const longest_s = measure === "gap" || group === "extreme" ? LONGEST_S : 1.5 * USUAL_S;
  const whole = length_s + 2 * BESIDE_S <= longest_s;
  const span_s = whole ? Math.max(length_s + 2 * BESIDE_S, USUAL_S) : 1.5 * USUAL_S;
  const from_s = Math.max(finding.start_s - (whole ? (span_s - length_s) / 2 : 2), 0);
  const to_s = Math.min(from_s + span_s, setup.duration_s);
  const toX = (time_s) => ((time_s - from_s) / span_s) * width;

  const [left, right] = [finding.start_s - 0.15, finding.end_s + 0.15].map(toX);
  box(pen, `${colour}14`, left, 0, right - left, height);
  for (let second = Math.ceil(from_s); second < to_s; second++)
    box(pen, "#f3cfcf", Math.round(toX(second)), LETTERS_PX, 1, height);

  const leads = [...new Set([setup.lead, ...state.leads])].slice(
    0,
    Math.min(setup.leads.length, 2),
  );
  const row = (height - LETTERS_PX) / leads.length;
  for (const [n, lead] of leads.entries()) {
    const samples = source.samples("fine", lead, from_s, to_s);
    const top = LETTERS_PX + n * row;
    pending(pen, samples, toX, 0, width, top, row);
    const { low = 0, high = 0 } = extent(samples.values) ?? {};
    // A nearly flat line must not be magnified into waves.
    const size = Math.max(high - low, setup.leads[lead].calibrated ? 1 : 0) || 1;
    const scale = ((state.inverted ? -1 : 1) * (row - 2)) / size;
    pen.beginPath();
    for (const [index, value] of samples.values.entries()) {
      if (Number.isNaN(value)) continue;
      const x = toX((samples.first + (index >> 1)) / samples.rate);
      const y = clamp(top + row / 2 - (value - (low + high) / 2) * scale, 0, height);
      pen[Number.isNaN(samples.values[index - 1]) ? "moveTo" : "lineTo"](x, y);
    }
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1, lineJoin: "bevel" });
    pen.stroke();
  }

  for (const { time_s, type } of source.beats(from_s, to_s)) {
    if (!leads.length) box(pen, MUTED, toX(time_s), LETTERS_PX + 8, 1.5, height - LETTERS_PX - 16);
    const style = { align: "center", size: 9, bold: type !== "N" };
    write(pen, type, toX(time_s), 6, { ...style, colour: setup.type_colours[type] });
  }
  for (const time_s of source.blockedPWaves(from_s, to_s))
    write(pen, "↓", toX(time_s + 0.05), LETTERS_PX + 4, { align: "center", colour, bold: true });
};
