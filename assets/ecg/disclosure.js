/* Full disclosure: many minutes of one lead to a page, with the findings and ectopic beats coloured. */
(window.fractalbeat ??= {}).ecgDisclosure = (tab, canvas) => {
  "use strict";
  const { measure, INK, ACCENT, clamp, prepare, box, write, extent, pending, bars, clock } =
    fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const [LEFT_PX, LEAST_ROW_PX, BEAT_S] = [76, 27, 0.1];
  const sizes = new Map();

  function layout() {
    const { clientWidth, clientHeight } = canvas.parentElement;
    const count = Math.max(Math.floor(clientHeight / LEAST_ROW_PX), 1);
    return {
      count,
      height: clientHeight / count,
      width: clientWidth - LEFT_PX,
      span_s: count * state.row_s,
    };
  }

  /** One size for the whole record, or a row of noise or of asystole would be drawn to look like any. */
  function scaleOf(page) {
    const samples = source.samples(
      "coarse",
      state.page_lead,
      state.page_s,
      state.page_s + page.span_s,
    );
    const found =
      samples.missing.length || sizes.has(state.page_lead) ? null : extent(samples.values);
    const least = setup.leads[state.page_lead].calibrated ? 0.6 : 0;
    if (found?.high > found?.low)
      sizes.set(state.page_lead, Math.max(found.high - found.low, least));
    const scale = (page.height * state.gain) / 10 / (sizes.get(state.page_lead) ?? 2);
    return state.inverted ? -scale : scale;
  }

  function drawRow(pen, page, from_s, top, scale) {
    const [to_s, pixel_s] = [from_s + state.row_s, state.row_s / page.width];
    const toX = (time_s) => LEFT_PX + clamp((time_s - from_s) / pixel_s, 0, page.width);
    const findings = tab.findingsWithin(from_s, to_s).filter(({ status }) => status !== "rejected");
    for (const { kind, start_s, end_s, urgent } of findings.toReversed()) {
      const [x, length, { colour }] = [toX(start_s), toX(end_s) - toX(start_s), setup.kinds[kind]];
      if (setup.kinds[kind].measure === "rate")
        box(pen, `${colour}88`, x, top + page.height - 2, length, 1.5);
      else box(pen, colour + (urgent ? "48" : "1c"), x, top, length, page.height);
    }
    const colours = new Array(page.width).fill(INK);
    for (const { time_s, type } of source.beats(from_s, to_s)) {
      const columns = [time_s - BEAT_S, time_s + BEAT_S].map((s) => Math.round(toX(s) - LEFT_PX));
      if (type && type !== "N")
        colours.fill(setup.type_colours[type], columns[0], columns[1] + (columns[1] > 0));
    }
    const samples = source.samples("coarse", state.page_lead, from_s, to_s);
    const { low, high } = extent(samples.values) ?? {};
    const reach = 0.75 * page.height;
    const toY = (value) =>
      top + page.height / 2 - clamp((value - (low + high) / 2) * scale, -reach, reach);
    pending(pen, samples, toX, LEFT_PX, toX(setup.duration_s), top, page.height);
    bars(pen, samples, from_s, pixel_s, LEFT_PX, page.width, toY, (x) => colours[x]);
    write(pen, clock(setup, from_s), 0, top + page.height / 2, { size: 10 });
    // Only the urgent and the long are named, since a label hides some of the trace.
    const named = findings.filter(
      ({ start_s, end_s, urgent }) =>
        (start_s >= from_s || !top) && (urgent || end_s - start_s > 10),
    );
    let free = 0;
    for (const { label: words, start_s, urgent } of named.toSorted(
      (a, b) => a.start_s - b.start_s,
    )) {
      const width = measure(pen, words, { size: 10 });
      const x = Math.min(toX(start_s), LEFT_PX + page.width - width);
      if (x < free) continue;
      box(pen, "#ffffffb3", x, top, width, 9);
      write(pen, words, x, top + 4, { size: 10, colour: urgent ? "#8c1d18" : INK });
      free = x + width + 6;
    }
    if (from_s <= state.cursor_s && state.cursor_s < to_s)
      box(pen, ACCENT, toX(state.cursor_s) - 1, top, 2, page.height);
  }

  return {
    layout,
    draw() {
      const page = layout();
      const [{ pen }, scale] = [prepare(canvas), scaleOf(page)];
      for (let row = 0; row < page.count; row++) {
        const from_s = state.page_s + row * state.row_s;
        if (from_s < setup.duration_s) drawRow(pen, page, from_s, row * page.height, scale);
      }
    },
    expect(from_s) {
      source.samples("coarse", state.page_lead, from_s, from_s + layout().span_s);
      source.beats(from_s, from_s + layout().span_s);
    },
    timeAt({ clientX, clientY }) {
      const [page, place] = [layout(), canvas.getBoundingClientRect()];
      const along = clamp((clientX - place.left - LEFT_PX) / page.width, 0, 1);
      return state.page_s + (Math.floor((clientY - place.top) / page.height) + along) * state.row_s;
    },
  };
};
