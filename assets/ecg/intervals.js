/* The median beat of one hour, its marks to drag, and the intervals of every hour. */
(window.fractalbeat ??= {}).ecgIntervals = (tab, panel) => {
  "use strict";
  const h = fractalbeat.element;
  const { INK, prepare, box, write, clamp } = fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const [COLOUR, STEP_S, SAVE_AFTER_MS, TOP_PX] = ["#005a8c", 0.004, 500, 54];
  // Where a mark that is missing is first put, in seconds from the beat's peak.
  const FIRST_PLACES_S = { p_start: -0.2, qrs_start: -0.04, qrs_end: 0.05, t_end: 0.36 };

  const canvas = h("canvas", { role: "img", ariaLabel: "The median beat in every lead" });
  const frame = h("div", { className: "median-beat" }, canvas);
  const [caption, toggles] = [h("p", { className: "caption" }), h("div", { className: "row" })];
  const table = h("div", {
    className: "table-scroll",
    tabIndex: 0,
    role: "region",
    ariaLabel: "Intervals",
  });
  const bazett = h("input", { type: "checkbox", onchange: drawTable });
  const side = h(
    "div",
    { className: "interval-side" },
    table,
    h("label", {}, bazett, " Correct QT as Bazett does"),
    toggles,
    caption,
  );
  const empty = h("p", { className: "empty", hidden: true });
  panel.append(frame, side, empty);
  const handles = new Map();
  let [beat, timer, turn] = [null, 0, 0];

  const hour = () => beat.hours[beat.chosen];
  const shareOf = (lag_s) => (lag_s - beat.span_s[0]) / (beat.span_s[1] - beat.span_s[0]);
  const editable = () => !tab.root.querySelector("#review.locked");

  async function save(key, lag_s) {
    clearTimeout(timer);
    const action = { name: "mark_wave", cursor_s: hour().start_s, label: key, mark_s: lag_s };
    if (await fractalbeat.review.save(action)) await load();
  }

  function drawBeat() {
    const { pen, width, height } = prepare(canvas);
    for (let ms = 1000 * beat.span_s[0] + 20; ms <= 1000 * beat.span_s[1]; ms += 40) {
      const [x, large] = [Math.round(shareOf(ms / 1000) * width), ms % 200 === 0];
      box(pen, large ? "#eeb4b4" : "#fbeaea", x, TOP_PX, 1, height - TOP_PX - 16);
      if (large && x < width - 20) write(pen, `${ms} ms`, x, height - 7, { align: "center" });
    }
    const sign = state.inverted ? -1 : 1;
    const values = beat.traces.flat().map((value) => sign * value);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const toY = (value) =>
      TOP_PX + 4 + ((high - sign * value) / (high - low || 1)) * (height - TOP_PX - 26);
    for (const [row, trace] of beat.traces.entries()) {
      const main = beat.leads[row] === setup.lead;
      pen.beginPath();
      for (const [n, value] of trace.entries()) pen.lineTo((n / trace.length) * width, toY(value));
      Object.assign(pen, { strokeStyle: main ? INK : "#7d8a98", lineWidth: main ? 2 : 1 });
      pen.stroke();
    }
    for (const [n, { key, name, lag_s }] of beat.marks.entries()) {
      const handle = handles.get(key) ?? handleFor(key, name, n);
      handle.hidden = lag_s === null;
      if (lag_s === null) continue;
      const top = 27 * (n % 2);
      handle.style.cssText = `left: ${100 * shareOf(lag_s)}%; top: ${top}px`;
      Object.assign(handle, { ariaValueNow: Math.round(1000 * lag_s), disabled: !editable() });
      box(pen, COLOUR, shareOf(lag_s) * width - 0.75, top + 12, 1.5, height - top - 28);
    }
  }

  function handleFor(key, name, n) {
    const handle = h("button", { type: "button", className: "caliper", role: "slider" }, name);
    handle.title = `${name}, in ms from the peak. Drag it, or use the arrow keys`;
    [handle.ariaValueMin, handle.ariaValueMax] = beat.span_s.map((lag_s) => 1000 * lag_s);
    const move = (lag_s) => {
      beat.marks[n].lag_s = clamp(lag_s, ...beat.span_s);
      drawBeat();
    };
    let grip = null;
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      grip = { x: event.clientX, lag_s: beat.marks[n].lag_s };
    };
    handle.onpointermove = ({ clientX }) => {
      const pixel_s = (beat.span_s[1] - beat.span_s[0]) / canvas.clientWidth;
      if (grip) move(grip.lag_s + (clientX - grip.x) * pixel_s);
    };
    handle.onlostpointercapture = () => {
      if (beat.marks[n].lag_s !== grip.lag_s) save(key, beat.marks[n].lag_s);
      grip = null;
    };
    handle.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction) return;
      event.preventDefault();
      event.stopPropagation();
      turn += 1; // An answer that is on its way would put the mark back.
      move(beat.marks[n].lag_s + direction * STEP_S);
      clearTimeout(timer);
      const { lag_s } = beat.marks[n];
      timer = setTimeout(() => save(key, lag_s), SAVE_AFTER_MS);
    };
    handles.set(key, handle);
    return frame.appendChild(handle);
  }

  function drawTable() {
    const names = [
      "heart_rate_bpm",
      "pr_ms",
      "qrs_ms",
      "qt_ms",
      bazett.checked ? "qtc_bazett_ms" : "qtc_ms",
    ];
    const cells = (row) =>
      names.map((name) =>
        h(
          "td",
          { title: row.skipped[name] ?? "" },
          row[name] === null ? "–" : `${Math.round(row[name])}`,
        ),
      );
    const several = beat.hours.length > 1;
    const rows = beat.hours.map((row, n) => {
      const onclick = () => load((state.cursor_s = row.start_s));
      const first = several
        ? h("button", { type: "button", className: "link", onclick }, row.from)
        : "Median";
      const made = h("tr", {}, h("th", { scope: "row" }, first), ...cells(row));
      made.ariaCurrent = several && n === beat.chosen;
      return made;
    });
    if (several)
      rows.unshift(h("tr", {}, h("th", { scope: "row" }, "Median"), ...cells(beat.whole)));
    const heading = (name) =>
      h(
        "th",
        { scope: "col", title: beat.labels[name] },
        beat.labels[name].split(" ")[0],
        h("small", {}, name.split("_").at(-1)),
      );
    const head = h("tr", {}, h("td", {}), ...names.map(heading));
    const focused = table.contains(document.activeElement);
    table.replaceChildren(h("table", {}, h("thead", {}, head), h("tbody", {}, ...rows)));
    if (focused) table.querySelector('[aria-current="true"] button')?.focus();
    const missing = ["pr_ms", "qrs_ms", "qt_ms"].filter((name) => hour().skipped[name]);
    caption.textContent = [
      `The median of ${beat.n_beats} conducted beats, at an RR of ${Math.round(1000 * beat.rr_s)} ms.`,
      beat.leads.length > 1 && `Lead ${setup.leads[setup.lead].name} is bold.`,
      `QTc is ${bazett.checked ? "Bazett" : "Fridericia"}'s.`,
      ...missing.map((name) => `No ${beat.labels[name]}: ${hour().skipped[name]}.`),
      beat.reviewed
        ? "A reviewer has moved marks."
        : "The marks are automatic; drag one to correct it.",
    ]
      .filter(Boolean)
      .join(" ");
  }

  function drawToggles() {
    const focused = [...toggles.children].indexOf(document.activeElement);
    const buttons = beat.marks
      .filter(({ key, lag_s }) => editable() && (lag_s === null || !key.startsWith("qrs")))
      .map(({ key, name, lag_s }) => {
        const onclick = () => save(key, lag_s === null ? FIRST_PLACES_S[key] : null);
        const words = `${lag_s === null ? "Place" : "Remove"} ${name}`;
        return h("button", { type: "button", className: "button small", onclick }, words);
      });
    toggles.replaceChildren(...buttons);
    toggles.children[focused]?.focus();
  }

  async function load() {
    const own = ++turn;
    const answer = await source
      .request("median-beat", { at_s: state.cursor_s })
      .catch((error) => ({ none: error.message }));
    if (own !== turn) return;
    beat = answer.none ? null : answer;
    Object.assign(empty, { hidden: !answer.none, textContent: answer.none ?? "" });
    frame.hidden = side.hidden = !beat;
    if (beat) [drawTable, drawToggles, drawBeat].forEach((draw) => draw());
  }

  new ResizeObserver(() => beat && canvas.clientWidth && drawBeat()).observe(frame);
  return { show: load };
};
