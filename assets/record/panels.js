/* Fetches the Rhythm tab's panels and draws them into the skeleton's data-plot and data-text. */
(window.fractalbeat ??= {}).panels = (root, setup, onDrawn) => {
  "use strict";
  const { element } = fractalbeat;
  const figures = {};
  const described = new Map();
  const wanted = new Map();
  const running = new Map();
  const errors = new Map();
  const ahead = new Map();
  const pathOf = (route, parameters) =>
    `api/rhythm/${setup.id}/${route}?${new URLSearchParams(parameters)}&${setup.query}`;

  for (const frame of root.querySelectorAll("[data-plot]")) {
    figures[frame.dataset.plot] = element("div", { className: "figure" });
    frame.replaceChildren(figures[frame.dataset.plot]);
  }

  function showTexts(texts) {
    for (const [name, text] of Object.entries(texts)) {
      root.querySelector(`[data-text="${name}"]`).textContent = text;
      root.querySelector(`[data-when="${name}"]`)?.toggleAttribute("hidden", !text);
    }
  }

  /** The name of a spectrum's shape, and the button for a setting that helps. */
  function showNote(name, { kind, fault, remedy, changes }) {
    const note = root.querySelector(`[data-note="${name}"]`);
    note.className = fault ? "flaw" : "shape-note";
    for (const term of note.querySelectorAll("[data-shape]"))
      term.hidden = term.dataset.shape !== kind;
    Object.assign(note.querySelector("button"), {
      hidden: !remedy,
      textContent: remedy ?? "",
      changes,
    });
  }

  /** A figure that is out of sight has no size, and is drawn once it has one. */
  async function draw(name) {
    const figure = figures[name];
    const { data, layout } = described.get(name);
    const size = { width: figure.clientWidth, height: figure.clientHeight };
    if (!size.width) return;
    const first = !figure.data;
    const config = { ...setup.config, doubleClick: false };
    if (name === "fits" || name === "spectra")
      fractalbeat.sketch(figure, data, { ...layout, ...size });
    else await Plotly.react(figure, data, { ...layout, ...size }, config);
    onDrawn(name, figure, first);
  }

  /** What the tab is waiting for. It is busy while there is any. */
  const awaited = new Set();
  function setBusy(what, busy) {
    awaited[busy ? "add" : "delete"](what);
    root.ariaBusy = awaited.size ? "true" : null;
  }

  /** What could not be fetched is blanked, since an old figure would pass for the new one. */
  function report(route, error) {
    error ? errors.set(route, error.message) : errors.delete(route);
    const box = root.querySelector("#rhythm-error");
    box.textContent = [...new Set(errors.values())].join(" ");
    box.hidden = !errors.size;
    const card = {
      timeline: ".plot-timeline",
      spectra: ".plot-spectra",
      window: ".window-figures",
    }[route];
    if (card) root.querySelector(card).style.visibility = error ? "hidden" : "";
  }

  async function run(route) {
    let payload;
    while (wanted.has(route) && root.isConnected) {
      const path = pathOf(route, wanted.get(route)());
      wanted.delete(route);
      try {
        payload = (await ahead.get(path)) ?? (await fractalbeat.request(path));
        ahead.delete(path);
        await fractalbeat.plotly();
        if (wanted.has(route) || !root.isConnected) continue;
        showTexts(payload.texts ?? {});
        for (const [name, note] of Object.entries(payload.notes ?? {})) showNote(name, note);
        for (const [name, figure] of Object.entries(payload.figures)) {
          described.set(name, figure);
          await draw(name);
        }
        report(route, null);
      } catch (error) {
        report(route, error);
      }
    }
    running.delete(route);
    setBusy(route, false);
    return payload;
  }

  return {
    figures,
    setBusy,
    report,
    redraw: (name) => described.has(name) && draw(name),
    /** One request for each route at a time: of those asked for meanwhile, the last one counts. */
    load(route, parameters = () => ({})) {
      if (!root.isConnected) return Promise.resolve();
      setBusy(route, true);
      wanted.set(route, parameters);
      if (!running.has(route)) running.set(route, run(route));
      return running.get(route);
    },
    /** Fetch what is likely to be asked for next, in place of what was fetched so before. */
    expect(requests) {
      ahead.clear();
      for (const [route, parameters] of Object.entries(requests)) {
        const path = pathOf(route, parameters);
        ahead.set(
          path,
          fractalbeat.request(path).catch(() => null),
        );
      }
    },
    close: () => Object.values(figures).forEach((figure) => figure.on && Plotly.purge(figure)),
  };
};
