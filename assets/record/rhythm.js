/* The Rhythm tab: the visible range, the cursor, and all that moves them. */
(() => {
  "use strict";
  const NARROWEST_S = 4;
  const EPISODE_CONTEXT_S = 40;
  const KEYS = {
    "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-all",
    ArrowLeft: "strip-left", ArrowRight: "strip-right", Home: "first", End: "last",
    ShiftArrowLeft: "pan-left", ShiftArrowRight: "pan-right",
    ",": "window-left", ".": "window-right",
    p: "episode-left", k: "episode-left", n: "episode-right", j: "episode-right",
  };
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
  const view = {};
  let root, setup, panels, table, sizeWatch, addressTimer, expectTimer;
  let record, strip_s, lead, normalised, parts, estimate, chosenWindow, mark_s, written;

  const sizeOf = (name) => ({ width: panels.figures[name].clientWidth, height: panels.figures[name].clientHeight });
  const timelineOf = ({ start_s, end_s }) => ({ start_s, end_s, normalised, parts, ...sizeOf("timeline") });
  const stripOf = (start_s) => ({ start_s, lead, ...sizeOf("strip") });
  const loadTimeline = () => panels.load("timeline", () => timelineOf(view));
  const loadStrip = () => panels.load("strip", () => stripOf(strip_s));
  const loadWindow = () => panels.load("window", () => ({ index: chosenWindow, estimate }));

  async function loadAll() {
    const own = panels;
    clearTimeout(expectTimer);
    panels.expect({});
    const drawn = [loadTimeline(), loadStrip()];
    const fresh = await panels.load("record", () => ({ estimate }));
    if (!fresh || own !== panels) return;
    record = fresh;
    table.fill(record.episodes);
    const atOnset = record.episodes.find(({ start_s }) => Math.abs(start_s - view.cursor_s) < 1e-3);
    chosenWindow ??= atOnset ? windowOf(atOnset) : windowAt(view.cursor_s);
    drawn.push(loadWindow());
    changed();
    await Promise.all(drawn);
  }

  function start() {
    const skeleton = document.getElementById("rhythm");
    if (!skeleton || skeleton === root) return;
    clearTimeout(addressTimer);
    panels?.close();
    sizeWatch?.disconnect();
    root = skeleton;
    setup = JSON.parse(root.dataset.setup);
    record = chosenWindow = mark_s = written = null;
    panels = fractalbeat.panels(root, setup, afterDraw);
    table = fractalbeat.episodeTable(root.querySelector("#episodes"), showEpisode);

    // The address lags a little behind the view, so it has the last word only when it is new.
    const [linked, latest] = [location.hash.includes("=") && location.hash.slice(1), sessionStorage.getItem(setup.id)];
    const saved = new URLSearchParams((history.state?.seen && latest) || linked || latest || "");
    history.replaceState({ seen: true }, "");
    const number = (name, otherwise) => (Number.isFinite(parseFloat(saved.get(name))) ? parseFloat(saved.get(name)) : otherwise);
    Object.assign(view, { id: setup.id, query: setup.query, episode: null });
    placeRange(number("from", 0), number("to", setup.duration_s));
    view.cursor_s = clamp(number("at", setup.cursor_s), 0, setup.duration_s);
    strip_s = stripAround(view.cursor_s);
    chooseEstimate(saved.get("estimate"));
    [normalised, parts] = [saved.has("normalised"), saved.has("parts")];
    root.querySelector("[data-action=normalise]")?.setAttribute("aria-pressed", normalised);
    root.querySelector("[data-action=parts]")?.setAttribute("aria-pressed", parts);
    lead = [...root.querySelector("#strip-lead").options].find(({ value }) => value === saved.get("lead"))?.value ?? setup.lead;

    root.querySelector("#strip-lead").value = lead;
    root.querySelector("#strip-lead").onchange = ({ target }) => {
      lead = target.value;
      keepInAddress();
      loadStrip();
    };
    root.onclick = ({ target }) => (target.changes ? applyRemedy(target.changes) : ACTIONS[target.closest("[data-action]")?.dataset.action]?.());
    loadAll();
    watchSizes();
  }

  function chooseEstimate(name) {
    estimate = name === "paper" ? name : "steady";
    for (const button of root.querySelectorAll(".switch button")) button.ariaPressed = button.dataset.action === `estimate-${estimate}`;
  }

  /** Change the estimate, or any settings; those are part of the page's address. */
  function applyRemedy({ estimate: name = estimate, ...settings }) {
    chooseEstimate(name);
    if (!Object.keys(settings).length) {
      keepInAddress();
      return loadAll();
    }
    written = null;
    changed();
    fractalbeat.change(settings);
  }

  function watchSizes() {
    let timer;
    const loaders = { timeline: loadTimeline, strip: loadStrip, fits: loadWindow };
    function fit() {
      if (!root.isConnected) return;
      for (const [name, figure] of Object.entries(panels.figures)) {
        const size = sizeOf(name);
        if (!figure.layout || (figure.layout.width === size.width && figure.layout.height === size.height)) continue;
        loaders[name] ? loaders[name]() : Plotly.relayout(figure, size);
      }
    }
    sizeWatch = new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(fit, 100);
    });
    Object.values(panels.figures).forEach((figure) => sizeWatch.observe(figure));
  }

  function afterDraw(name, figure, first) {
    if (name !== "timeline" && name !== "strip") return;
    drawOverlays();
    if (!first) return;
    const click = (time_s) => setCursor(time_s, { keepStrip: name === "strip" });
    const preview = (span_s) => overlay(name, "brush", span_s, [0, 1]);
    const ranging = name === "timeline" && { view, setRange, preview, reset: ACTIONS["zoom-all"] };
    fractalbeat.pointer(figure, click, ranging);
  }

  /** The cursor, the chosen window and the reviewer's mark lie over the figures, so that moving them redraws nothing. */
  function drawOverlays() {
    const window_s = record?.windows.start_s[chosenWindow];
    const marked = mark_s === null ? null : [Math.min(mark_s, view.cursor_s), Math.max(mark_s, view.cursor_s)];
    for (const name of ["timeline", "strip"]) {
      overlay(name, "cursor", [view.cursor_s, view.cursor_s], [0, 1]);
      overlay(name, "mark", marked, [0, 1]);
    }
    const chosen = window_s === undefined ? null : [window_s, record.windows.end_s[chosenWindow]];
    overlay("timeline", "chosen", chosen, panels.figures.timeline.layout?.yaxis3.domain);
  }

  function overlay(name, kind, span_s, domain) {
    const figure = panels.figures[name];
    if (!figure.layout) return;
    const frame = figure.parentElement;
    const box = frame.querySelector(`.overlay.${kind}`) ?? frame.appendChild(fractalbeat.element("div", { className: `overlay ${kind}` }));
    const { width, height, margin, xaxis } = figure.layout;
    const [from_s, to_s] = xaxis.range;
    box.hidden = !span_s || span_s[1] < from_s || span_s[0] > to_s;
    if (box.hidden) return;
    const [left, right] = span_s.map((s) => margin.l + clamp((s - from_s) / (to_s - from_s), 0, 1) * (width - margin.l - margin.r));
    const [bottom, top] = domain.map((share) => margin.t + (1 - share) * (height - margin.t - margin.b));
    Object.assign(box.style, { left: `${left}px`, width: `${right - left}px`, top: `${top}px`, height: `${bottom - top}px` });
  }

  function changed() {
    const inside = (record?.episodes ?? []).filter((e) => e.start_s <= view.cursor_s + 1e-3 && view.cursor_s <= e.end_s + 1e-3);
    view.episode = inside.at(-1) ?? null;
    table.select(view.episode);
    const all = table.ordered();
    const place = view.episode ? `${all.indexOf(view.episode) + 1} of ${all.length}` : "";
    root.querySelector("#episode-place").textContent = place;
    drawOverlays();
    keepInAddress();
    dispatchEvent(new CustomEvent("fractalbeat:view"));
  }

  function keepInAddress() {
    const [from, to, at] = [view.start_s, view.end_s, view.cursor_s].map((s) => +s.toFixed(3));
    const changes = { estimate: estimate === "paper" && estimate, normalised, parts, lead: String(lead) !== String(setup.lead) && String(lead) };
    const choices = Object.entries(changes).filter(([, value]) => value);
    const saved = new URLSearchParams({ from, to, at, ...Object.fromEntries(choices) }).toString();
    if (written && written.choices !== `${choices}`) fractalbeat.stepHash(written.saved, saved);
    written = { choices: `${choices}`, saved };
    sessionStorage.setItem(view.id, saved);
    // Changing the address is slow, and browsers limit how often a page may do it.
    clearTimeout(addressTimer);
    addressTimer = setTimeout(() => {
      if (root.isConnected && location.pathname.replace(/\/rhythm$/, "").endsWith(view.id)) history.replaceState(history.state, "", `#${saved}`);
    }, 400);
  }

  /** The nearest range that lies within the record. */
  function fitted(from_s, to_s) {
    const length_s = clamp(to_s - from_s, Math.min(NARROWEST_S, setup.duration_s), setup.duration_s);
    const start_s = clamp((from_s + to_s - length_s) / 2, 0, setup.duration_s - length_s);
    return { start_s, end_s: start_s + length_s };
  }
  const placeRange = (start_s, end_s) => Object.assign(view, fitted(start_s, end_s));
  const stripAround = (time_s) => clamp(time_s - setup.strip_s / 2, 0, Math.max(setup.duration_s - setup.strip_s, 0));

  function setRange(start_s, end_s) {
    placeRange(start_s, end_s);
    loadTimeline();
    changed();
  }

  const middleOf = (row) => (record.windows.start_s[row] + record.windows.end_s[row]) / 2;

  /** Of the windows that hold this time, the one whose middle is nearest. */
  function windowAt(time_s) {
    const { start_s, end_s } = record.windows;
    const miss = (row) => Math.abs(middleOf(row) - time_s) + (start_s[row] <= time_s && time_s < end_s[row] ? 0 : 1e9);
    return start_s.reduce((best, _, row) => (miss(row) < miss(best) ? row : best), 0);
  }

  /** The first window that lies wholly within the episode, or else the one at its onset. */
  function windowOf(episode) {
    const { start_s, end_s } = record.windows;
    const row = start_s.findIndex((time_s) => time_s >= episode.start_s);
    return row >= 0 && end_s[row] <= episode.end_s ? row : windowAt(episode.start_s);
  }

  function setCursor(time_s, { row, keepStrip } = {}) {
    view.cursor_s = clamp(time_s, 0, setup.duration_s);
    if (!keepStrip) {
      strip_s = stripAround(view.cursor_s);
      loadStrip();
    }
    if (view.cursor_s < view.start_s || view.cursor_s > view.end_s) {
      const half_s = (view.end_s - view.start_s) / 2;
      placeRange(view.cursor_s - half_s, view.cursor_s + half_s);
      loadTimeline();
    }
    const next = record ? (row ?? windowAt(view.cursor_s)) : null;
    if (next !== chosenWindow) {
      chosenWindow = next;
      loadWindow();
    }
    changed();
  }

  function rangeAround({ start_s, end_s, duration_s }) {
    const context_s = Math.max(EPISODE_CONTEXT_S, 0.25 * duration_s);
    return fitted(start_s - context_s, end_s + context_s);
  }

  function showEpisode(episode) {
    Object.assign(view, rangeAround(episode));
    loadTimeline();
    setCursor(episode.start_s, { row: windowOf(episode) });
    // Whoever looks at one episode will most likely look at the next.
    clearTimeout(expectTimer);
    expectTimer = setTimeout(() => {
      const next = root?.isConnected && neighbour(1);
      if (!next) return;
      const strip = stripOf(stripAround(next.start_s));
      panels.expect({ timeline: timelineOf(rangeAround(next)), strip, window: { index: windowOf(next), estimate } });
    }, 300);
  }

  /** From an episode, its neighbour in the table's order; from elsewhere, the nearest in time. */
  function neighbour(direction) {
    const ordered = table.ordered();
    if (view.episode) return ordered[ordered.indexOf(view.episode) + direction];
    const byTime = record?.episodes ?? [];
    return direction > 0 ? byTime.find((e) => e.start_s > view.cursor_s) : byTime.findLast((e) => e.start_s < view.cursor_s);
  }

  function step(direction) {
    const next = neighbour(direction) ?? view.episode;
    if (next) showEpisode(next);
  }

  function zoom(factor) {
    const visible = view.start_s <= view.cursor_s && view.cursor_s <= view.end_s;
    const centre_s = visible && factor < 1 ? view.cursor_s : (view.start_s + view.end_s) / 2;
    const half_s = (factor * (view.end_s - view.start_s)) / 2;
    setRange(centre_s - half_s, centre_s + half_s);
  }

  function pan(direction) {
    const shift_s = (direction * (view.end_s - view.start_s)) / 2;
    setRange(view.start_s + shift_s, view.end_s + shift_s);
  }

  function stepWindow(direction) {
    const start_s = record?.windows.start_s[chosenWindow + direction];
    if (start_s !== undefined) setCursor(middleOf(chosenWindow + direction), { row: chosenWindow + direction });
  }

  const ACTIONS = {
    "zoom-in": () => zoom(1 / 3),
    "zoom-out": () => zoom(3),
    "zoom-all": () => setRange(0, setup.duration_s),
    "pan-left": () => pan(-1),
    "pan-right": () => pan(1),
    "strip-left": () => setCursor(view.cursor_s - setup.strip_s / 2),
    "strip-right": () => setCursor(view.cursor_s + setup.strip_s / 2),
    "window-left": () => stepWindow(-1),
    "window-right": () => stepWindow(1),
    "episode-left": () => step(-1),
    "episode-right": () => step(1),
    "estimate-steady": () => applyRemedy({ estimate: "steady" }),
    "estimate-paper": () => applyRemedy({ estimate: "paper" }),
    first: () => setCursor(0),
    last: () => setCursor(setup.duration_s),
    normalise() {
      normalised = !normalised;
      root.querySelector("[data-action=normalise]").setAttribute("aria-pressed", normalised);
      keepInAddress();
      loadTimeline();
    },
    parts() {
      parts = !parts;
      root.querySelector("[data-action=parts]").setAttribute("aria-pressed", parts);
      keepInAddress();
      loadTimeline();
    },
  };

  addEventListener("keydown", (event) => {
    if (!root?.isConnected || event.ctrlKey || event.metaKey || event.altKey || fractalbeat.typing(event)) return;
    const action = ACTIONS[(event.shiftKey && KEYS[`Shift${event.key}`]) || KEYS[event.key]];
    if (!action) return;
    event.preventDefault();
    action();
  });

  // A link to another place in the same record, pasted into the address bar.
  addEventListener("hashchange", () => {
    if (!location.hash.includes("at=") || !root?.isConnected) return;
    root = null;
    start();
  });
  new MutationObserver(start).observe(document.body, { childList: true, subtree: true });

  (window.fractalbeat ??= {}).rhythm = {
    view,
    step,
    setCursor,
    reload() {
      fractalbeat.trigger("revision");
      return loadAll();
    },
    setMark(time_s) {
      mark_s = time_s;
      drawOverlays();
    },
  };
})();
