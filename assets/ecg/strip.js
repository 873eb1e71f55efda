/* The strip: every chosen lead on ECG paper, with its beats, its findings and the cursor.
   With `setup.low` it is the Rhythm tab's: one line, in whatever height it is given. */
(window.fractalbeat ??= {}).ecgStrip = (tab, canvas) => {
  "use strict";
  const { measure, INK, MUTED, ACCENT, clamp, prepare, box, write, extent, pending, clock } =
    fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const [LEFT_MM, LEAST_ROW_MM, LEAST_LINE_MM] = [9, 11, 26];
  const [BEATS_PX, FOOT_PX] = setup.low ? [15, 13] : [17, 17];
  const levels = new Map();
  const units = new Map();

  /** The page is one line of rows, or for a short record several. A row's leads take turns. */
  function layout() {
    const frame = canvas.parentElement;
    const width = frame.clientWidth;
    const paper = state.paper && setup.twelve;
    const rows = paper
      ? [...[0, 1, 2].map((row) => setup.twelve.filter((_, n) => n % 3 === row)), [setup.twelve[1]]]
      : state.leads.map((lead) => [lead]);
    // A short record is made to fit ten seconds to a line; the grid keeps it to scale.
    const { short, low } = setup;
    const tenSecondsMm = width / (250 + LEFT_MM);
    const usualMm = width > 1300 ? 5 : 4;
    const mm = low ? Math.min(tenSecondsMm, 4) : paper || short ? tenSecondsMm : usualMm;
    const [left, second] = [Math.round(LEFT_MM * mm), mm * state.speed];
    const line_s = (width - left) / second;
    const least = (rowMm) => Math.max(rows.length, 1) * rowMm * mm + BEATS_PX + FOOT_PX;
    if (!low) frame.style.minHeight = `${Math.ceil(least(paper ? 17 : LEAST_ROW_MM))}px`;
    const fitting = Math.floor(
      frame.clientHeight / least(LEAST_LINE_MM * (state.gain > 10 ? 1.5 : 0.8)),
    );
    const count =
      short && !paper && !low ? clamp(fitting, 1, Math.ceil(setup.duration_s / line_s - 0.02)) : 1;
    const height = Math.floor(frame.clientHeight / count);
    const paperMm = (height - BEATS_PX - FOOT_PX) / mm;
    return {
      width,
      mm,
      left,
      second,
      rows,
      line_s,
      count,
      height,
      paperMm,
      span_s: count * line_s,
    };
  }

  function drawGrid(pen, { mm, left, second }, from_s, right, top, bottom) {
    const shift = left - from_s * second;
    for (const [step, colour] of [
      [mm, "#fbe9e9"],
      [5 * mm, "#eeb4b4"],
    ]) {
      pen.fillStyle = colour;
      for (let n = Math.ceil(-shift / step); shift + n * step < right; n++) {
        pen.fillRect(Math.round(shift + n * step), top, 1, bottom - top);
      }
      for (let y = top; y <= bottom; y += step) pen.fillRect(0, Math.round(y), right, 1);
    }
  }

  /** Of samples closer than a pixel, the least and the greatest are kept, in their order. */
  function drawTrace(pen, { first, rate, values }, toX, toY, second) {
    const group = Math.max(Math.floor((2 * rate) / second / devicePixelRatio), 1);
    let down = false;
    const visit = (step, value) => {
      pen[down ? "lineTo" : "moveTo"](toX((first + step) / rate), toY(value));
      down = true;
    };
    pen.beginPath();
    for (let start = -(first % group); 2 * start < values.length; start += group) {
      let [low, high] = [-1, -1];
      for (
        let step = Math.max(start, 0);
        step < start + group && 2 * step < values.length;
        step++
      ) {
        if (Number.isNaN(values[2 * step])) continue;
        if (low < 0 || values[2 * step] < values[2 * low]) low = step;
        if (high < 0 || values[2 * step + 1] > values[2 * high + 1]) high = step;
      }
      if (low < 0) down = false;
      else if (high < low) visit(high, values[2 * high + 1]);
      if (low >= 0) visit(low, values[2 * low]);
      if (low >= 0 && high >= low && values[2 * high + 1] > values[2 * low])
        visit(high, values[2 * high + 1]);
    }
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.15, lineJoin: "bevel" });
    pen.stroke();
  }

  /** A lead keeps its level while it scrolls, unless it would wander off its row. */
  function placement(lead, found, rowHeight, mm) {
    const size = found && found.high - found.low;
    if (!setup.leads[lead].calibrated && size && !units.has(lead)) units.set(lead, size / 1.5);
    const scale = (state.gain * mm) / (units.get(lead) ?? 1);
    if (found) {
      const reach = (0.3 * rowHeight) / scale;
      const wanted = clamp(
        (found.low + found.high) / 2,
        found.middle - reach,
        found.middle + reach,
      );
      if (!(Math.abs(wanted - levels.get(lead)) < reach)) levels.set(lead, wanted);
    }
    return { level: levels.get(lead) ?? 0, scale: state.inverted ? -scale : scale };
  }

  function drawLead(pen, page, lead, [from_s, to_s], toX, top, rowHeight) {
    const samples = source.samples("fine", lead, from_s, Math.min(to_s, setup.duration_s));
    const [left, right] = [toX(from_s), toX(Math.min(to_s, setup.duration_s))];
    const found = samples.missing.length ? null : extent(samples.values);
    const { level, scale } = placement(lead, found, rowHeight, page.mm);
    const middle = top + rowHeight / 2;
    pending(pen, samples, toX, left, right, top, rowHeight);
    drawTrace(pen, samples, toX, (value) => middle - (value - level) * scale, page.second);
    if (!found && !samples.missing.length)
      write(pen, "No signal", (left + right) / 2, middle, { align: "center" });
    const { name, calibrated } = setup.leads[lead];
    const gain = calibrated ? setup.low && `${state.gain} mm/mV` : "not calibrated";
    const label = [name, state.inverted && "inverted", gain].filter(Boolean).join(", ");
    write(pen, label, left + 4, top + 10, { colour: ACCENT, size: 12, bold: true });
  }

  /** One millivolt for a fifth of a second, at 25 mm/s. */
  function drawCalibration(pen, { mm, left }, middle) {
    const [foot, head] = [middle + (state.gain * mm) / 2, middle - (state.gain * mm) / 2];
    const rise = left - 7 * mm;
    pen.beginPath();
    for (const [x, y] of [
      [rise - mm, foot],
      [rise, foot],
      [rise, head],
      [rise + 5 * mm, head],
    ])
      pen.lineTo(x, y);
    pen.lineTo(rise + 5 * mm, foot);
    pen.lineTo(rise + 6 * mm, foot);
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.15 });
    pen.stroke();
  }

  function drawBeats(pen, page, from_s, to_s, toX, top, bottom) {
    const y = top + BEATS_PX / 2 + 1;
    for (const { time_s, rr_s, type } of source.beats(from_s, to_s)) {
      const [start, end] = [time_s - rr_s, time_s].map((s) => toX(clamp(s, from_s, to_s)));
      if (rr_s && end - start > 38) {
        write(pen, Math.round(1000 * rr_s), (start + end) / 2, y, { align: "center", size: 10 });
      }
      if (time_s < from_s || time_s > to_s) continue;
      const ectopic = type !== "N";
      const colour = ectopic ? setup.type_colours[type] : MUTED;
      write(pen, type || "▾", end, y, { align: "center", colour, bold: ectopic, size: 12 });
      if (!page.rows.length)
        box(pen, MUTED, end, top + BEATS_PX + 10, 1.5, Math.max(bottom - top - 60, 20));
    }
    for (const time_s of source.blockedPWaves(from_s, to_s)) {
      // The time is that of the wave's start, and the mark points at its middle.
      const [x, style] = [toX(time_s + 0.05), { align: "center", colour: "#8c1d18", bold: true }];
      write(pen, "blocked P", x, top + BEATS_PX + 9, { ...style, size: 10 });
      write(pen, "↓", x, top + BEATS_PX + 22, { ...style, size: 14 });
    }
  }

  function drawFindings(pen, from_s, to_s, toX, top, bottom) {
    const labels = [];
    for (const finding of tab.findingsWithin(from_s, to_s)) {
      const kind = setup.kinds[finding.kind];
      const [left, right] = [finding.start_s, finding.end_s].map((s) =>
        toX(clamp(s, from_s, to_s)),
      );
      const rejected = finding.status === "rejected";
      if (!rejected && kind.measure !== "rate")
        box(pen, `${kind.colour}14`, left, top, right - left, bottom - top);
      const words = `${finding.label}, ${finding.size}${rejected ? " (rejected)" : ""}`;
      const width = measure(pen, words, { bold: true }) + 4;
      const x = Math.min(left, toX(to_s) - width);
      const end = Math.max(right, x + width);
      let y = bottom - 5;
      while (labels.some((label) => label.y === y && label.x < end && x < label.end)) y -= 19;
      labels.push({ x, y, left, right, end, width, words, finding });
    }
    return () => {
      for (const { x, y, left, right, width, words, finding } of labels.filter(
        (label) => label.y > (setup.low ? bottom - 19 : top + 40),
      )) {
        const colour = finding.status === "rejected" ? "#b9c2cb" : setup.kinds[finding.kind].colour;
        const chosen = finding === tab.view.finding;
        box(pen, colour, left, y, right - left, chosen ? 5 : 3);
        box(pen, "#ffffffcc", x, y - 14, width, 14);
        write(pen, words, x + 2, y - 6, { colour: finding.urgent ? "#8c1d18" : INK, bold: chosen });
      }
    };
  }

  function drawLine(pen, page, from_s, top) {
    const to_s = from_s + page.line_s;
    const toX = (time_s) => page.left + (time_s - from_s) * page.second;
    const [paperTop, bottom] = [top + BEATS_PX, top + page.height - FOOT_PX];
    const rowHeight = (bottom - paperTop) / page.rows.length;
    drawGrid(pen, page, from_s, toX(Math.min(to_s, setup.duration_s)), paperTop, bottom);
    const label = drawFindings(pen, from_s, to_s, toX, paperTop, bottom);
    pen.save();
    pen.beginPath();
    pen.rect(0, paperTop, page.width, bottom - paperTop + FOOT_PX);
    pen.clip();
    for (const [row, leads] of page.rows.entries()) {
      const rowTop = paperTop + row * rowHeight;
      for (const [column, lead] of leads.entries()) {
        const span_s = [column, column + 1].map((n) => from_s + (n * page.line_s) / leads.length);
        if (span_s[0] < setup.duration_s) drawLead(pen, page, lead, span_s, toX, rowTop, rowHeight);
        if (column) box(pen, INK, toX(span_s[0]), rowTop + rowHeight / 2 - 12, 1, 24);
      }
      if (setup.leads[leads[0]].calibrated) drawCalibration(pen, page, rowTop + rowHeight / 2);
    }
    pen.restore();
    label();
    drawBeats(pen, page, from_s, to_s, toX, top, bottom);
    const every_s = Math.ceil(130 / page.second);
    for (
      let s = Math.ceil(from_s / every_s) * every_s;
      s < Math.min(to_s - 0.3, setup.duration_s);
      s += every_s
    ) {
      write(pen, clock(setup, s), toX(s), bottom + FOOT_PX / 2 + 1, { align: "center", size: 10 });
    }
    const mark = (colour, ...span_s) => {
      const [left, right] = span_s.map((s) => toX(clamp(s, from_s, to_s))).sort((a, b) => a - b);
      box(pen, colour, left - 0.5, paperTop, right - left + 1, bottom - paperTop);
    };
    if (state.mark_s !== null) mark(`${ACCENT}26`, state.mark_s, state.cursor_s);
    if (from_s <= state.cursor_s && state.cursor_s <= to_s)
      mark(ACCENT, state.cursor_s, state.cursor_s);
    for (const [time_s, words] of tab.flags()) {
      if (time_s < from_s || time_s > to_s) continue;
      const align = toX(time_s) > page.width - 200 ? "right" : "left";
      write(pen, `⚑ ${words.slice(0, 40)}`, toX(time_s), paperTop + 24, {
        colour: "#5b2a86",
        bold: true,
        align,
      });
    }
    return { from_s, to_s, toX, top: paperTop, bottom };
  }

  return {
    layout,
    recentre: () => levels.clear(),
    /** Gives each line's time and place. */
    draw() {
      const page = layout();
      const { pen } = prepare(canvas);
      const starts_s = Array.from(
        { length: page.count },
        (_, n) => state.start_s + n * page.line_s,
      );
      const lines = starts_s.map((from_s, n) => drawLine(pen, page, from_s, n * page.height));
      return { pen, lines };
    },
    timeAt({ clientX, clientY }) {
      const [page, place] = [layout(), canvas.getBoundingClientRect()];
      const line = clamp(Math.floor((clientY - place.top) / page.height), 0, page.count - 1);
      const along_s = clamp((clientX - place.left - page.left) / page.second, 0, page.line_s);
      return state.start_s + line * page.line_s + along_s;
    },
  };
};
