/* The ECG tab: what is in view, and how its parts hang together. */
(() => {
  "use strict";
  const AHEAD_MS = 40;
  let current = null;

  /** The elements of the viewer. */
  function buildViewer(place, setup) {
    const h = fractalbeat.element;
    const canvas = (className, ariaLabel) => h("canvas", { className, role: "img", ariaLabel });
    const frame = (className, ariaLabel) =>
      h("div", { className, role: "group", tabIndex: 0, ariaLabel }, h("canvas", {}));
    const parts = {
      verdict: h("p", { className: "ecg-verdict", hidden: true }),
      toolbar: h("div", { className: "row ecg-toolbar" }),
      problem: h("p", { className: "notice notice-error", role: "alert", hidden: true }),
      whole: canvas("ecg-whole", "Heart rate and findings over the whole record"),
      strip: frame("ecg-frame ecg-strip", "ECG strip; the arrow keys scroll it"),
      disclosure: frame("ecg-frame ecg-disclosure", "Full disclosure; Page Down turns the page"),
      kinds: h("div", { className: "ecg-kinds", tabIndex: -1 }),
      shapes: h("div", { className: "ecg-shapes" }),
      intervals: h("div", { className: "ecg-intervals", tabIndex: -1 }),
      context: canvas("ecg-context", "A minute of ECG on either side"),
    };
    const bare = "This record has no ECG signal; the lines are its beats.";
    place.replaceChildren(
      ...Object.values(parts),
      ...(setup.leads.length ? [] : [h("p", { className: "caption" }, bare)]),
    );
    return parts;
  }

  /** The three lists, of which one shows at a time. */
  function buildLists(place, onShown) {
    const h = fractalbeat.element;
    const names = ["Findings", "Diary", "Pinned"];
    const panels = names.map((name) => h("section", { className: "ecg-list", ariaLabel: name }));
    const buttons = names.map((name, n) =>
      h(
        "button",
        { type: "button", className: "button small", onclick: () => onShown(show(n)) },
        name,
      ),
    );
    function show(chosen) {
      for (const n of names.keys())
        [panels[n].hidden, buttons[n].ariaPressed] = [n !== chosen, n === chosen];
    }
    place.replaceChildren(h("div", { className: "review-group" }, ...buttons), ...panels);
    show(0);
    const count = (...lists) =>
      lists.forEach(
        ({ length }, n) =>
          (buttons[n].textContent = names[n] + (length ? ` (${length.toLocaleString("en")})` : "")),
      );
    return { panels, count };
  }

  let outdated;

  function start(root) {
    const { clamp } = fractalbeat.ecgCanvas;
    const setup = JSON.parse(root.dataset.setup);
    const address = fractalbeat.ecgAddress(setup);
    const opening = address.read();
    ({ outdated } = address);
    const state = {
      ...opening.state,
      start_s: 0,
      page_s: 0,
      cursor_s: 0,
      mark_s: null,
      calipers: null,
      marching: false,
    };
    const VIEWS = ["strip", "disclosure", "shapes", "intervals", "kinds"];
    const ofTheSignal = VIEWS.slice(0, setup.unexamined ? 2 : undefined);
    const views = setup.leads.length ? ofTheSignal : ["strip", "kinds"];
    if (!views.includes(state.view)) state.view = "strip";
    const view = { id: setup.id, query: setup.query, cursor_s: 0, finding: null };
    const parts = buildViewer(root.querySelector("#ecg-viewer"), setup);
    const tab = {
      root,
      seed: root.dataset.setup,
      setup,
      state,
      view,
      views,
      lists: { findings: [], diary: [], pins: [] },
    };
    let [frame, aheadTimer, glide_s, family, listError] = [0, 0, 0, null, null];
    let listed = Boolean(setup.unexamined);

    /** Whether the view shows no stretch of time. */
    const timeless = () => ["kinds", "shapes", "intervals"].includes(state.view);
    const paged = () => state.view === "disclosure";
    const span = () => (paged() ? disclosure : strip).layout().span_s;
    const shown = () => [0, span()].map((by_s) => state[paged() ? "page_s" : "start_s"] + by_s);

    function place(start_s) {
      const latest_s = Math.max(setup.duration_s - span(), 0);
      if (!paged()) state.start_s = clamp(start_s, 0, latest_s);
      else
        state.page_s =
          state.row_s *
          clamp(Math.floor(start_s / state.row_s + 1e-6), 0, Math.ceil(latest_s / state.row_s));
    }

    function arrange() {
      for (const name of VIEWS) parts[name].hidden = state.view !== name;
      parts.whole.hidden = timeless() || setup.short;
      parts.context.hidden = parts.whole.hidden || paged() || !setup.leads.length;
      updateToolbar();
    }

    function paint() {
      frame = 0;
      if (!root.isConnected) return;
      if (glide_s) {
        const step_s = Math.abs(glide_s) < 0.02 ? glide_s : glide_s / 2;
        glide_s -= step_s;
        shift(step_s);
      }
      const { source } = tab;
      source.pending = false;
      if (paged()) disclosure.draw();
      if (state.view === "kinds") tab.kinds.draw();
      if (state.view === "strip") calipers.draw(...Object.values(strip.draw()));
      if (!timeless()) overview.draw(shown());
      updateToolbar();
      const error = source.error ?? listError;
      Object.assign(parts.problem, { hidden: !error, textContent: error ?? "" });
      if (source.pending || glide_s || !listed) return;
      root.removeAttribute("aria-busy");
      clearTimeout(aheadTimer);
      aheadTimer = setTimeout(() => root.isConnected && source.ahead(lookAhead), AHEAD_MS);
    }

    /** What will most likely be looked at next: the pages on either side, and the next finding. */
    function lookAhead() {
      if (!setup.leads.length || timeless()) return;
      const [from_s, to_s] = shown();
      if (paged()) return [to_s, from_s - span()].forEach(disclosure.expect);
      const next = tab.findings?.neighbour(1);
      for (const start_s of [to_s, from_s - span(), ...(next ? [startFor(next)] : [])]) {
        tab.source.samples("fine", state.leads[0], start_s, start_s + span());
        tab.source.beats(start_s, start_s + span());
        overview.expect(start_s + span() / 2);
      }
    }

    /** All of a short finding, or else its onset with what came before. */
    const startFor = ({ start_s, end_s }) =>
      start_s - Math.max((span() - (end_s - start_s)) / 2, span() / 5);

    /** A verdict is about what is on screen, so the choice follows the view. */
    function moved(reconsider) {
      const [from_s, to_s] = shown();
      const holds = (finding) =>
        finding.start_s - 0.15 <= state.cursor_s && state.cursor_s <= finding.end_s + 0.15;
      const inView = !timeless() && view.finding?.start_s < to_s && view.finding?.end_s > from_s;
      const before = view.finding;
      if (reconsider || !inView) {
        const held = timeless() ? [] : tab.findingsWithin(from_s, to_s).filter(holds);
        const [shortest] = held.sort((a, b) => a.end_s - a.start_s - (b.end_s - b.start_s));
        view.finding = shortest ?? (inView ? before : null);
      }
      if (view.finding !== before) tab.findings?.draw();
      view.cursor_s = state.cursor_s;
      tab.diary?.followCursor();
      address.write(state, () => root.isConnected);
      dispatchEvent(new CustomEvent("fractalbeat:view"));
      tab.redraw();
    }

    function shift(by_s) {
      place(shown()[0] + by_s);
      const [from_s, to_s] = shown();
      state.cursor_s = clamp(state.cursor_s, from_s, Math.min(to_s - 0.01, setup.duration_s));
      moved(false);
    }

    async function stepThrough(direction, from_s) {
      try {
        const {
          time_s,
          place: nth,
          count,
        } = await tab.source.request("member", { ...family, direction, from_s });
        tab.goTo(time_s, "strip");
        if (family)
          fractalbeat.review.say(
            `${"shape" in family ? "Beat" : `${family.only} beat`} ${nth} of ${count}. The keys , and . step through them; Esc stops.`,
          );
      } catch (error) {
        family = null;
        fractalbeat.review.say(error.message, true);
      }
    }

    Object.assign(tab, {
      commands: fractalbeat.ecgControls.commands,
      keys: fractalbeat.ecgControls.keys,
      findingsWithin: (from_s, to_s) =>
        tab.lists.findings.filter((f) => f.start_s < to_s && f.end_s > from_s),
      flags: () => [
        ...tab.lists.diary.map((s) => [s.time_s, s.words]),
        ...tab.lists.pins.map((p) => [p.time_s, "Pinned"]),
      ],
      focus: () => parts[state.view].focus({ preventScroll: true }),
      redraw() {
        root.setAttribute("aria-busy", "true");
        frame ||= requestAnimationFrame(paint);
      },
      change(changes) {
        const focused = parts[state.view].contains(document.activeElement);
        Object.assign(state, changes);
        if (state.paper) state.leads = [...setup.leads.keys()];
        if (changes.view) parts[state.view].style.minHeight = "";
        arrange();
        if (focused && changes.view) tab.focus();
        if (timeless()) tab[state.view].show();
        else if (["view", "speed", "row_s", "paper"].some((name) => name in changes))
          place(state.cursor_s - span() / 2);
        if (!changes.calipers) strip.recentre();
        moved(false);
      },
      scroll(by_s, gently) {
        if (!gently || matchMedia("(prefers-reduced-motion)").matches) return shift(by_s);
        glide_s += by_s;
        tab.redraw();
      },
      turn: (direction) => !timeless() && shift(direction * span() * (paged() ? 1 : 0.9)),
      reveal(time_s) {
        const [from_s, to_s] = shown();
        if (time_s < from_s || time_s >= to_s) shift(time_s - (from_s + to_s) / 2);
      },
      setCursor(time_s) {
        tab.reveal(clamp(time_s, 0, setup.duration_s));
        state.cursor_s = clamp(time_s, 0, setup.duration_s);
        moved(true);
      },
      goTo(time_s, name = timeless() ? "strip" : state.view) {
        state.cursor_s = clamp(time_s, 0, setup.duration_s);
        glide_s = 0;
        tab.change({ view: name });
        moved(true);
      },
      showFinding(finding) {
        if (timeless()) tab.change({ view: "strip" });
        const still = setup.kinds[finding.kind].measure === "gap";
        state.cursor_s =
          finding.start_s + (still ? Math.min((finding.end_s - finding.start_s) / 2, 2) : 0);
        [view.finding, glide_s, family] = [finding, 0, null];
        place(startFor(finding));
        strip.recentre();
        tab.findings.draw();
        moved(false);
      },
      stepBeat(direction) {
        if (family) return stepThrough(direction, state.cursor_s);
        const times_s = tab.source
          .beats(state.cursor_s - 20, state.cursor_s + 20)
          .map((beat) => beat.time_s);
        const next_s = (direction > 0 ? times_s : times_s.reverse()).find(
          (s) => direction * (s - state.cursor_s) > 0.01,
        );
        tab.setCursor(next_s ?? state.cursor_s + 5 * direction);
      },
      stepThrough(chosen, from_s = -1) {
        family = chosen;
        stepThrough(1, from_s).then(tab.focus);
      },
      toggleCalipers: () => calipers.toggle(),
      giveUp() {
        family = null;
        if (state.calipers) calipers.toggle();
      },
      // The review bar calls the next three.
      run(id) {
        if (id === "pin") return tab.diary.pin();
        const label = id.at(-1);
        if (state.view === "shapes") return tab.shapes.retype(label);
        return fractalbeat.review.retype(label);
      },
      setMark(time_s) {
        state.mark_s = time_s;
        tab.redraw();
      },
      async reload(first = false) {
        if (!first) fractalbeat.trigger("revision");
        try {
          [tab.lists, listError] = [await tab.source.request("findings"), null];
        } catch (error) {
          listError = error.message;
        }
        listed = true;
        if (!root.isConnected) return;
        if (!first) tab.source.forgetBeats();
        const { verdict, intervals, findings, diary, pins } = tab.lists;
        parts.verdict.hidden = !verdict;
        parts.verdict.replaceChildren(
          `Verdict: ${verdict} `,
          fractalbeat.element("small", {}, intervals ?? ""),
        );
        lists.count(findings, diary, pins);
        tab.findings.refresh();
        tab.diary.refresh();
        tab.shapes.outdate();
        if (timeless()) await tab[state.view].show();
        else if (first && opening.at_s === null && findings.length) tab.showFinding(findings[0]);
        moved(first && !view.finding);
      },
    });

    tab.source = fractalbeat.ecgSource(
      setup,
      state,
      () => (tab.source.pending || tab.source.error) && tab.redraw(),
    );
    const strip = fractalbeat.ecgStrip(tab, parts.strip.firstChild);
    const calipers = fractalbeat.ecgCalipers(tab, strip, parts.strip);
    const disclosure = fractalbeat.ecgDisclosure(tab, parts.disclosure.firstChild);
    const overview = fractalbeat.ecgOverview(tab, parts.whole, parts.context);
    const updateToolbar = fractalbeat.ecgToolbar(tab, parts.toolbar);
    fractalbeat.ecgControls.followStrip(tab, strip, parts.strip.firstChild);
    fractalbeat.ecgControls.followDisclosure(tab, disclosure, parts.disclosure.firstChild);
    const lists =
      !setup.unexamined && buildLists(root.querySelector("#ecg-lists"), () => tab.findings.draw());
    if (lists) {
      tab.shapes = fractalbeat.ecgShapes(tab, parts.shapes);
      tab.kinds = fractalbeat.ecgByKind(tab, parts.kinds);
      tab.intervals = fractalbeat.ecgIntervals(tab, parts.intervals);
      tab.findings = fractalbeat.ecgFindings(tab, lists.panels[0]);
      tab.diary = fractalbeat.ecgDiary(tab, ...lists.panels.slice(1));
    }
    current = fractalbeat.ecg = tab;
    state.cursor_s = clamp(opening.at_s ?? 0, 0, setup.duration_s);
    arrange();
    if (!timeless()) place(state.cursor_s - span() / 2);
    const sizes = new ResizeObserver(() => (root.isConnected ? tab.redraw() : sizes.disconnect()));
    for (const name of ["strip", "disclosure"]) sizes.observe(parts[name]);
    const refit = () => state.view === "kinds" && root.isConnected && tab.kinds.show();
    if (lists) new ResizeObserver(refit).observe(parts.kinds);
    if (lists) tab.reload(true);
    else tab.redraw();
  }

  function look() {
    const root = document.getElementById("ecg");
    if (
      root?.querySelector("#ecg-viewer") &&
      (root !== current?.root || root.dataset.setup !== current.seed)
    )
      start(root);
  }
  new MutationObserver(look).observe(document.body, { childList: true, subtree: true });

  let byPointer = false;
  addEventListener("pointerdown", () => (byPointer = true));
  addEventListener("keydown", (event) => {
    byPointer = false;
    if (current?.root.isConnected) fractalbeat.ecgControls.press(current, event);
  });
  // A choice that was made with the mouse must not go on to swallow the keys.
  addEventListener(
    "change",
    ({ target }) => byPointer && target.matches(":is(#ecg, #rhythm) select") && target.blur(),
  );
  // A link to another place in the same record.
  addEventListener("hashchange", () => {
    if (current?.root.isConnected && outdated()) return fractalbeat.trigger("refresh");
    const at_s = parseFloat(new URLSearchParams(location.hash.slice(1)).get("at"));
    if (current?.root.isConnected && Number.isFinite(at_s)) current.goTo(at_s, "strip");
  });
})();
