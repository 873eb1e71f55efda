/* What the ECG tab shows is kept in its address, so that a reload or a link shows the same. */
(window.fractalbeat ??= {}).ecgAddress = (setup) => {
  "use strict";
  const all = [...setup.leads.keys()];
  const DEFAULTS = {
    view: "strip",
    gain: 10,
    speed: 25,
    baseline: true,
    mains: 0,
    muscle: false,
    inverted: false,
    leads: all,
    paper: Boolean(setup.twelve) && setup.short,
    row_s: 60,
    page_lead: setup.lead,
  };
  const CHOICES = {
    view: ["strip", "kinds", "disclosure", "shapes", "intervals"],
    gain: [2.5, 5, 10, 20, 40],
    speed: [6.25, 12.5, 25, 50],
    mains: [0, 50, 60],
    row_s: [30, 60, 120],
    page_lead: all,
    paper: [false, ...(setup.twelve ? [true] : [])],
  };
  const OWN = `${setup.id} ecg`;
  const stored = (key) => new URLSearchParams(sessionStorage.getItem(key) ?? "");
  // The tab stays on screen for a moment after the address has moved on to another.
  const { pathname } = location;
  let timer, written;
  const choicesIn = (query) => `${[...query].filter(([name]) => name in DEFAULTS)}`;

  return {
    /** The state, and the time to go to if one is given. The cursor is shared with the Rhythm tab. */
    read() {
      const linked = new URLSearchParams(location.hash.slice(1));
      // The address lags a little behind the view, so it has the last word only when it is new.
      const fresh = linked.size && !history.state?.seen;
      const given =
        fresh && [...linked.keys()].some((name) => name in DEFAULTS) ? linked : stored(OWN);
      history.replaceState({ seen: true }, "");
      const state = {};
      for (const [name, usual] of Object.entries(DEFAULTS)) {
        const choices = CHOICES[name] ?? [true, false];
        state[name] = choices.find((choice) => String(choice) === given.get(name)) ?? usual;
      }
      const leads = all.filter((lead) => given.get("leads")?.split(",").includes(String(lead)));
      const at_s = parseFloat((fresh ? linked : stored(setup.id)).get("at") ?? linked.get("at"));
      return {
        state: { ...state, leads: leads.length ? leads : all },
        at_s: Number.isFinite(at_s) ? at_s : null,
      };
    },
    /** Whether the address now asks for other settings than those shown, as after Back. */
    outdated() {
      const linked = choicesIn(new URLSearchParams(location.hash.slice(1)));
      const differs = Boolean(written && linked) && linked !== choicesIn(written);
      if (differs) clearTimeout(timer);
      return differs;
    },
    write(state, stillShown) {
      const changed = Object.keys(DEFAULTS).filter(
        (name) => name === "view" || String(state[name]) !== String(DEFAULTS[name]),
      );
      const at = +state.cursor_s.toFixed(3);
      const own = new URLSearchParams([["at", at], ...changed.map((name) => [name, state[name]])]);
      const shared = stored(setup.id);
      shared.set("at", at);
      if (at < shared.get("from") || at > shared.get("to"))
        ["from", "to"].forEach((name) => shared.delete(name));
      if (written && choicesIn(written) !== choicesIn(own)) fractalbeat.stepHash(written, own);
      written = own;
      sessionStorage.setItem(OWN, own);
      sessionStorage.setItem(setup.id, shared);
      clearTimeout(timer);
      timer = fractalbeat.writeHashSoon(own, () => stillShown() && pathname === location.pathname);
    },
  };
};
