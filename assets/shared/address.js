/* The address decides what the page shows. A control that changes a setting writes it there, as a
   step that Back undoes; any other change of the address draws the page anew. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const place = () => location.pathname + location.search;
  let shown = null;
  let turn = 0;
  let lastStep = -Infinity;
  // The controls of a page that is about to be replaced have no say.
  const drawn = () => document.querySelector(`[data-turn="${turn}"]`);

  /** What the server is to draw. */
  fractalbeat.address = () => {
    shown = place();
    lastStep = -Infinity;
    return { path: location.pathname, search: location.search, turn: ++turn };
  };

  /** Null takes a setting out. */
  function withSettings(settings) {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(settings)) {
      if (value === null) query.delete(name);
      else query.set(name, value);
    }
    return location.pathname + (query.size ? `?${query}` : "");
  }

  /** Draw the page anew with these settings, and the rest as they are. */
  fractalbeat.change = (settings, evenIfSame = false) => {
    if (withSettings(settings) !== withSettings({})) fractalbeat.go(withSettings(settings));
    else if (evenIfSame) fractalbeat.trigger("refresh");
  };

  /** Write settings that the page already shows. */
  fractalbeat.keep = (settings, asStep = true) => {
    if (place() !== shown || !drawn()) return;
    const address = withSettings(settings);
    if (address === withSettings({})) return;
    // One click may set several controls, one after another.
    const step = asStep && performance.now() - lastStep > 100;
    history[step ? "pushState" : "replaceState"](history.state, "", address + location.hash);
    if (step) lastStep = performance.now();
    shown = place();
    for (const link of document.querySelectorAll("a[data-tab]")) link.search = location.search;
  };

  /** The same for controls, given the name of each in the address, and its default. */
  fractalbeat.keepControls = (names, values, kept) => {
    const settings = names.map((name, n) => {
      const [key, usual] = kept[name];
      const text = String(values[n] ?? "");
      return [key, text === usual ? null : text];
    });
    fractalbeat.keep(Object.fromEntries(settings));
  };

  /** Give the page its full address, where it was opened by a shorter one. */
  fractalbeat.settle = (path) => {
    if (place() !== shown || !drawn()) return;
    history.replaceState(history.state, "", path + location.search);
    shown = place();
  };

  /** A step that changes only the part after #, which the Rhythm and ECG tabs keep. */
  fractalbeat.stepHash = (before, after) => {
    history.replaceState(history.state, "", `#${before}`);
    history.pushState(history.state, "", `#${after}`);
  };

  /** Write the part after # in a moment, since browsers limit how often a page may do so. A link
      that was followed meanwhile has the last word. Gives the timer, so that it can be cleared. */
  fractalbeat.writeHashSoon = (hash, stillShown) => {
    const before = location.hash;
    return setTimeout(() => {
      if (location.hash === before && stillShown())
        history.replaceState(history.state, "", `#${hash}`);
    }, 400);
  };

  function follow({ type }) {
    if (shown === null) return;
    if (place() !== shown) return fractalbeat.trigger("refresh");
    // Within one page, the address has the last word again.
    if (type === "popstate") history.replaceState({}, "");
  }
  for (const type of ["_dashprivate_pushstate", "popstate"]) addEventListener(type, follow);

  addEventListener("click", (event) => {
    const link = event.target.closest?.("a[data-tab]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (link.pathname !== location.pathname)
      fractalbeat.go(link.pathname + location.search + link.hash);
    else if (link.hash) location.hash = link.hash;
  });
})();
