/* The Rhythm tab: the visible range, the cursor, and all that moves them.
   The strip and the list of findings are the ECG tab's, and take `tab` as that tab gives it. */
(() => {
  "use strict";
  const NARROWEST_S = 4;
  const FINDING_CONTEXT_S = 40;
  const CURSOR_STEP_S = 5;
  const PANELS = ["rhythms", "window", "findings"];
  // What the timeline's buttons switch on and off, by their names in the address.
  const SWITCHES = ["spectra", "normalised", "parts"];
  const KEYS = {
    "+": "zoom-in",
    "=": "zoom-in",
    "-": "zoom-out",
    0: "zoom-all",
    ArrowLeft: "cursor-left",
    ArrowRight: "cursor-right",
    Home: "first",
    End: "last",
    ShiftArrowLeft: "pan-left",
    ShiftArrowRight: "pan-right",
    ",": "window-left",
    ".": "window-right",
  };
  const KEYS_HELP = [
    ["← →", "Move the cursor by 5 s; with Shift, pan"],
    ["h l", "Move the cursor by 0.1 s"],
    [", .", "Previous and next window"],
    ["Home End", "Go to the start and to the end"],
    ["+ - 0", "Zoom in, zoom out, show all"],
    ["Esc", "Give up a stretch that has only one end"],
  ];
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
  const view = {};
  let root, setup, tab, panels, strip, findings, sizeWatch, addressTimer, expectTimer;
  let windows, switches, estimate, panel, folded, chosenWindow, written;

  const sizeOf = (name) => ({
    width: panels.figures[name].clientWidth,
    height: panels.figures[name].clientHeight,
  });
  const timelineOf = ({ start_s, end_s }) => ({
    start_s,
    end_s,
    estimate,
    ...switches,
    ...sizeOf("timeline"),
  });
  const loadTimeline = () => panels.load("timeline", () => timelineOf(view));
  // The window's intervals, fits and surrogates are worked out only while they are in sight.
  const windowRoute = () => (panel === "window" ? "window" : "spectra");
  const loadWindow = () =>
    chosenWindow !== null && panels.load(windowRoute(), () => ({ index: chosenWindow, estimate }));
  const press = (action, pressed) =>
    root.querySelector(`[data-action=${action}]`)?.setAttribute("aria-pressed", pressed);

  async function loadFindings() {
    const [own, ownPanels] = [tab, panels];
    ownPanels.setBusy("findings", true);
    let failure = null;
    try {
      own.lists = await own.source.request("findings");
    } catch (error) {
      failure = error;
    }
    if (own !== tab) return;
    panels.report("findings", failure);
    const { length } = tab.lists.findings;
    root.querySelector("#finding-count").textContent = length
      ? `(${length.toLocaleString("en")})`
      : "";
    findings.refresh();
    strip.redraw();
    panels.setBusy("findings", false);
  }

  async function loadAll(withFindings) {
    const own = panels;
    clearTimeout(expectTimer);
    panels.expect({});
    panels.setBusy("all", true);
    if (withFindings) fractalbeat.offerSurrogates(root.querySelector("#surrogates"), setup);
    const drawn = [loadTimeline()];
    const [fresh] = await Promise.all([
      panels.load("record", () => ({ estimate })),
      withFindings && loadFindings(),
    ]);
    if (own !== panels) return;
    if (fresh) {
      ({ windows } = fresh);
      chooseFinding();
      const atOnset = view.finding && Math.abs(view.finding.start_s - view.cursor_s) < 1e-3;
      chosenWindow ??= atOnset ? windowOf(view.finding) : windowAt(view.cursor_s);
      drawn.push(loadWindow());
      changed();
    }
    panels.setBusy("all", false);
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
    windows = chosenWindow = written = null;
    panels = fractalbeat.panels(root, setup, afterDraw);

    // The address lags a little behind the view, so it has the last word only when it is new.
    const [linked, latest] = [
      location.hash.includes("=") && location.hash.slice(1),
      sessionStorage.getItem(setup.id),
    ];
    const saved = new URLSearchParams((history.state?.seen && latest) || linked || latest || "");
    history.replaceState({ seen: true }, "");
    const number = (name, otherwise) =>
      Number.isFinite(parseFloat(saved.get(name))) ? parseFloat(saved.get(name)) : otherwise;
    Object.assign(view, { id: setup.id, query: setup.query, finding: null });
    placeRange(number("from", 0), number("to", setup.duration_s));
    view.cursor_s = clamp(number("at", setup.cursor_s), 0, setup.duration_s);
    chooseEstimate(saved.get("estimate"));
    switches = Object.fromEntries(SWITCHES.map((name) => [name, saved.has(name)]));
    showSwitches();
    const lead = [...setup.leads.keys()].find((n) => String(n) === saved.get("lead")) ?? setup.lead;
    buildSharedParts(lead);
    showPanel(saved.get("panel"));
    fold(saved.has("folded") ? saved.get("folded") === "true" : !setup.leads.length);

    root.onclick = ({ target }) =>
      target.changes
        ? applyRemedy(target.changes)
        : ACTIONS[target.closest("[data-action]")?.dataset.action]?.();
    loadAll(true);
    watchSizes();
  }

  /** The strip and the list of findings. */
  function buildSharedParts(lead) {
    const leads = setup.leads.length ? [lead] : [];
    const state = {
      leads,
      gain: 10,
      speed: 25,
      baseline: true,
      mains: 0,
      muscle: false,
      start_s: 0,
      mark_s: null,
    };
    const own = {
      setup: { ...setup, low: true },
      state,
      view,
      lists: { findings: [], diary: [] },
      source: fractalbeat.ecgSource(setup, state, () => own === tab && strip.redraw()),
      findingsWithin: (from_s, to_s) =>
        own.lists.findings.filter((f) => f.start_s < to_s && f.end_s > from_s),
      flags: () => own.lists.diary.map(({ time_s, words }) => [time_s, words]),
      setCursor,
      showFinding,
    };
    tab = own;
    const [canvas, list] = [
      fractalbeat.element("canvas", { role: "img", ariaLabel: "The beats at the cursor" }),
      root.querySelector("[data-panel=findings]"),
    ];
    root.querySelector("#strip").replaceChildren(canvas);
    strip = fractalbeat.lowStrip(tab, canvas, panels);
    list.replaceChildren();
    findings = fractalbeat.ecgFindings(tab, list);

    const choice = root.querySelector("#strip-lead");
    choice.value = lead;
    choice.onchange = () => {
      state.leads = [Number(choice.value)];
      keepInAddress();
      strip.redraw();
    };
  }

  function chooseEstimate(name) {
    estimate = name === "paper" ? name : "steady";
    for (const each of ["steady", "paper"]) press(`estimate-${each}`, each === estimate);
  }

  function showSwitches() {
    for (const name of SWITCHES) press(name, switches[name]);
    root.classList.toggle("through-time", switches.spectra);
  }

  function showPanel(name) {
    panel = PANELS.includes(name) ? name : PANELS[0];
    for (const each of PANELS) {
      root.querySelector(`[data-panel=${each}]`).hidden = each !== panel;
      press(`panel-${each}`, each === panel);
    }
  }

  function openPanel(name) {
    if (name === panel) return;
    const route = windowRoute();
    showPanel(name);
    if (windowRoute() !== route) loadWindow();
    findings.draw();
    panels.redraw("widths");
    keepInAddress();
  }

  function fold(away) {
    folded = away;
    root.querySelector("#strip").hidden = folded;
    root.querySelector("[data-action=fold]").ariaExpanded = !folded;
    strip.centreOn(view.cursor_s);
  }

  /** Change the estimate, or any settings; those are part of the page's address. */
  function applyRemedy({ estimate: name = estimate, ...settings }) {
    chooseEstimate(name);
    if (!Object.keys(settings).length) {
      keepInAddress();
      return loadAll(false);
    }
    written = null;
    changed();
    fractalbeat.change(settings);
  }

  function watchSizes() {
    let timer;
    function fit() {
      if (!root.isConnected) return;
      strip.redraw();
      for (const [name, figure] of Object.entries(panels.figures)) {
        const { width, height } = sizeOf(name);
        if (figure.layout?.width === width && figure.layout.height === height) continue;
        // The server lays the timeline out for its pixels.
        if (name !== "timeline") panels.redraw(name);
        else if (figure.layout) loadTimeline();
      }
    }
    sizeWatch = new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(fit, 100);
    });
    for (const each of [...Object.values(panels.figures), root.querySelector("#strip")])
      sizeWatch.observe(each);
  }

  function afterDraw(name, figure, first) {
    if (name !== "timeline") return;
    drawOverlays();
    if (!first) return;
    const preview = (span_s) => overlay("brush", span_s);
    fractalbeat.pointer(figure, setCursor, { view, setRange, preview, reset: ACTIONS["zoom-all"] });
  }

  /** The cursor, the chosen window and the reviewer's mark lie over the timeline, so that moving them redraws nothing. */
  function drawOverlays() {
    const { mark_s } = tab.state;
    overlay("cursor", [view.cursor_s, view.cursor_s]);
    overlay(
      "mark",
      mark_s === null ? null : [Math.min(mark_s, view.cursor_s), Math.max(mark_s, view.cursor_s)],
    );
    const chosen =
      chosenWindow === null ? null : [windows.start_s[chosenWindow], windows.end_s[chosenWindow]];
    overlay("chosen", chosen, panels.figures.timeline.layout?.yaxis3.domain);
  }

  function overlay(kind, span_s, domain = [0, 1]) {
    const figure = panels.figures.timeline;
    if (!figure.layout) return;
    const frame = figure.parentElement;
    const box =
      frame.querySelector(`.overlay.${kind}`) ??
      frame.appendChild(fractalbeat.element("div", { className: `overlay ${kind}` }));
    const { width, height, margin, xaxis } = figure.layout;
    const [from_s, to_s] = xaxis.range;
    box.hidden = !span_s || span_s[1] < from_s || span_s[0] > to_s;
    if (box.hidden) return;
    const [left, right] = span_s.map(
      (s) => margin.l + clamp((s - from_s) / (to_s - from_s), 0, 1) * (width - margin.l - margin.r),
    );
    const [bottom, top] = domain.map(
      (share) => margin.t + (1 - share) * (height - margin.t - margin.b),
    );
    Object.assign(box.style, {
      left: `${left}px`,
      width: `${right - left}px`,
      top: `${top}px`,
      height: `${bottom - top}px`,
    });
  }

  /** The chosen finding stays while it holds the cursor, so that a verdict is about what is shown.
      Else an urgent one at the cursor is chosen, or an episode, or the gravest of the rest. */
  function chooseFinding() {
    const held = tab.findingsWithin(view.cursor_s - 1e-3, view.cursor_s + 1e-3);
    if (held.includes(view.finding)) return;
    const isEpisode = ({ kind }) => setup.kinds[kind].group === "episode";
    view.finding = held.find(({ urgent }) => urgent) ?? held.find(isEpisode) ?? held[0] ?? null;
    findings.draw();
  }

  function changed() {
    drawOverlays();
    keepInAddress();
    dispatchEvent(new CustomEvent("fractalbeat:view"));
  }

  function keepInAddress() {
    const [from, to, at] = [view.start_s, view.end_s, view.cursor_s].map((s) => +s.toFixed(3));
    const [lead = setup.lead] = tab.state.leads;
    const given = (values) => Object.entries(values).filter(([, value]) => value);
    // Back undoes a choice, but not a mere change in what is in sight.
    const choices = given({
      estimate: estimate === "paper" && estimate,
      ...switches,
      lead: lead !== setup.lead && String(lead),
    });
    const inSight = given({
      panel: panel !== PANELS[0] && panel,
      folded: folded !== !setup.leads.length && String(folded),
    });
    const saved = new URLSearchParams([
      ...Object.entries({ from, to, at }),
      ...choices,
      ...inSight,
    ]).toString();
    if (written && written.choices !== `${choices}`) fractalbeat.stepHash(written.saved, saved);
    written = { choices: `${choices}`, saved };
    sessionStorage.setItem(view.id, saved);
    clearTimeout(addressTimer);
    addressTimer = fractalbeat.writeHashSoon(
      saved,
      () => root.isConnected && location.pathname.replace(/\/rhythm$/, "").endsWith(view.id),
    );
  }

  /** The nearest range that lies within the record. */
  function fitted(from_s, to_s) {
    const length_s = clamp(
      to_s - from_s,
      Math.min(NARROWEST_S, setup.duration_s),
      setup.duration_s,
    );
    const start_s = clamp((from_s + to_s - length_s) / 2, 0, setup.duration_s - length_s);
    return { start_s, end_s: start_s + length_s };
  }
  const placeRange = (start_s, end_s) => Object.assign(view, fitted(start_s, end_s));

  function setRange(start_s, end_s) {
    placeRange(start_s, end_s);
    loadTimeline();
    changed();
  }

  const middleOf = (row) => (windows.start_s[row] + windows.end_s[row]) / 2;

  /** Of the windows that hold this time, the one whose middle is nearest. */
  function windowAt(time_s) {
    const { start_s, end_s } = windows;
    const miss = (row) =>
      Math.abs(middleOf(row) - time_s) + (start_s[row] <= time_s && time_s < end_s[row] ? 0 : 1e9);
    return start_s.reduce((best, _, row) => (miss(row) < miss(best) ? row : best), 0);
  }

  /** The first window that lies wholly within the finding, or else the one at its onset. */
  function windowOf(finding) {
    const row = windows.start_s.findIndex((time_s) => time_s >= finding.start_s);
    return row >= 0 && windows.end_s[row] <= finding.end_s ? row : windowAt(finding.start_s);
  }

  function setCursor(time_s, { row, keepStrip } = {}) {
    view.cursor_s = clamp(time_s, 0, setup.duration_s);
    if (keepStrip) strip.redraw();
    else strip.centreOn(view.cursor_s);
    if (view.cursor_s < view.start_s || view.cursor_s > view.end_s) {
      const half_s = (view.end_s - view.start_s) / 2;
      placeRange(view.cursor_s - half_s, view.cursor_s + half_s);
      loadTimeline();
    }
    const next = windows ? (row ?? windowAt(view.cursor_s)) : null;
    if (next !== chosenWindow) {
      chosenWindow = next;
      loadWindow();
    }
    chooseFinding();
    changed();
  }

  function rangeAround({ start_s, end_s }) {
    const context_s = Math.max(FINDING_CONTEXT_S, 0.25 * (end_s - start_s));
    return fitted(start_s - context_s, end_s + context_s);
  }

  function showFinding(finding) {
    Object.assign(view, rangeAround(finding), { finding });
    loadTimeline();
    const still = setup.kinds[finding.kind].measure === "gap";
    const into_s = still ? Math.min((finding.end_s - finding.start_s) / 2, 2) : 0;
    setCursor(finding.start_s + into_s, { row: windows ? windowOf(finding) : null });
    findings.draw();
    // Whoever looks at one finding will most likely look at the next.
    clearTimeout(expectTimer);
    expectTimer = setTimeout(() => {
      const next = root?.isConnected && windows && findings.neighbour(1);
      if (!next) return;
      strip.expect(next.start_s);
      panels.expect({
        timeline: timelineOf(rangeAround(next)),
        [windowRoute()]: { index: windowOf(next), estimate },
      });
    }, 300);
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
    const row = chosenWindow + direction;
    if (windows?.start_s[row] !== undefined) setCursor(middleOf(row), { row });
  }

  function flip(name) {
    switches[name] = !switches[name];
    showSwitches();
    keepInAddress();
    loadTimeline();
  }

  const ACTIONS = {
    "zoom-in": () => zoom(1 / 3),
    "zoom-out": () => zoom(3),
    "zoom-all": () => setRange(0, setup.duration_s),
    "pan-left": () => pan(-1),
    "pan-right": () => pan(1),
    "cursor-left": () => setCursor(view.cursor_s - CURSOR_STEP_S),
    "cursor-right": () => setCursor(view.cursor_s + CURSOR_STEP_S),
    "window-left": () => stepWindow(-1),
    "window-right": () => stepWindow(1),
    "estimate-steady": () => applyRemedy({ estimate: "steady" }),
    "estimate-paper": () => applyRemedy({ estimate: "paper" }),
    first: () => setCursor(0),
    last: () => setCursor(setup.duration_s),
    fold() {
      fold(!folded);
      keepInAddress();
    },
    ...Object.fromEntries(SWITCHES.map((name) => [name, () => flip(name)])),
    ...Object.fromEntries(PANELS.map((name) => [`panel-${name}`, () => openPanel(name)])),
  };

  addEventListener("keydown", (event) => {
    if (
      !root?.isConnected ||
      event.ctrlKey ||
      event.metaKey ||
      event.altKey ||
      fractalbeat.typing(event)
    )
      return;
    const inList = findings.actionFor(event);
    const action =
      inList || ACTIONS[(event.shiftKey && KEYS[`Shift${event.key}`]) || KEYS[event.key]];
    if (!action) return;
    event.preventDefault();
    if (inList) openPanel("findings");
    action();
  });

  // A link to another place in the same record, pasted into the address bar.
  addEventListener("hashchange", () => {
    if (!location.hash.includes("at=") || !root?.isConnected) return;
    root = null;
    start();
  });
  new MutationObserver(start).observe(document.body, { childList: true, subtree: true });

  // The review bar works through this, as it does through fractalbeat.ecg.
  (window.fractalbeat ??= {}).rhythm = {
    view,
    get setup() {
      return setup;
    },
    commands: [],
    keys: KEYS_HELP,
    setCursor,
    reload() {
      fractalbeat.trigger("revision");
      tab.source.forgetBeats();
      return loadAll(true);
    },
    setMark(time_s) {
      tab.state.mark_s = time_s;
      drawOverlays();
      strip.redraw();
    },
  };
})();
