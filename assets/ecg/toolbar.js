/* The ECG tab's controls. Each shows and changes one field of the tab's state. */
(window.fractalbeat ??= {}).ecgToolbar = (tab, bar) => {
  "use strict";
  const h = fractalbeat.element;
  const { setup, state } = tab;
  const updates = [];

  /** `control`, shown in these views while `wanted()` holds. */
  function shownIn(views, control, wanted = () => true) {
    updates.push(() => (control.hidden = !(views.includes(state.view) && wanted())));
    return control;
  }

  function toggle(label, title, pressed, onclick) {
    const made = h("button", { type: "button", className: "button small", title, onclick }, label);
    updates.push(() => (made.ariaPressed = Boolean(pressed())));
    return made;
  }
  const flip = (label, title, name) =>
    toggle(
      label,
      title,
      () => state[name],
      () => tab.change({ [name]: !state[name] }),
    );

  function choice(ariaLabel, name, options) {
    const made = h(
      "select",
      { ariaLabel },
      ...options.map(([value, text]) => new Option(text, value)),
    );
    made.onchange = () => tab.change({ [name]: Number(made.value) });
    updates.push(() => (made.value = state[name]));
    return made;
  }

  function check(label, checked, onchange) {
    const box = h("input", { type: "checkbox", onchange: () => onchange(box.checked) });
    updates.push(() => (box.checked = checked()));
    return h("label", {}, box, ` ${label}`);
  }

  function menu(words, ...content) {
    const label = h("span", {});
    const summary = h("summary", { className: "button small" }, label);
    updates.push(() => (label.textContent = summary.title = words()));
    return h(
      "details",
      { className: "menu" },
      summary,
      h("div", { className: "menu-panel" }, ...content),
    );
  }

  const views = [
    ["strip", "Strip"],
    ["disclosure", "Full disclosure"],
    ["shapes", "Shapes"],
    ["intervals", "Intervals"],
    ["kinds", "By kind"],
  ]
    .filter(([name]) => tab.views.includes(name))
    .map(([name, label]) =>
      toggle(
        label,
        name === "kinds" ? "The findings as pages of small strips. Key: g" : "Key: w",
        () => state.view === name,
        () => tab.change({ view: name }),
      ),
    );
  const filterWords = () =>
    [state.baseline && "0.5 Hz", state.mains && `${state.mains} Hz`, state.muscle && "40 Hz"]
      .filter(Boolean)
      .join(", ") || "off";
  const filters = menu(
    () => `Filter ${filterWords()}`,
    check(
      "Baseline, 0.5 Hz; it can alter the ST segment",
      () => state.baseline,
      (baseline) => tab.change({ baseline }),
    ),
    check(
      "Muscle, 40 Hz; it lowers sharp peaks",
      () => state.muscle,
      (muscle) => tab.change({ muscle }),
    ),
    choice("Mains filter", "mains", [
      [0, "No mains filter"],
      [50, "Mains, 50 Hz"],
      [60, "Mains, 60 Hz"],
    ]),
  );
  const chooseLead = (lead) => (on) => {
    const leads = [...setup.leads.keys()].filter((n) =>
      n === lead ? on : state.leads.includes(n),
    );
    tab.change({ leads: leads.length ? leads : state.leads });
  };
  const leads = menu(
    () => `Leads ${state.leads.length}/${setup.leads.length}`,
    ...setup.leads.map(({ name }, lead) =>
      check(name, () => state.leads.includes(lead), chooseLead(lead)),
    ),
  );
  const arrow = (label, ariaLabel, direction) =>
    h(
      "button",
      {
        type: "button",
        className: "button small",
        ariaLabel,
        title: ariaLabel,
        onclick: () => tab.turn(direction),
      },
      label,
    );
  const time = h("input", { className: "input", ariaLabel: "Go to a time", autocomplete: "off" });
  time.onkeydown = (event) => event.key === "Enter" && goToTyped();
  time.oninput = () => time.setCustomValidity("");
  updates.push(() => (time.placeholder = fractalbeat.ecgCanvas.clock(setup, state.cursor_s)));

  /** With no day, a clock time means the first time that the clock shows it. */
  function goToTyped() {
    const [found, hour, minutes, seconds = 0, half, days] =
      time.value
        .trim()
        .match(/^(\d+?)[:.]?([0-5]\d)(?::([0-5]\d))?\s*(?:([ap])m)?\s*(?:\+(\d+)d)?$/i) ?? [];
    const hours = half ? (hour % 12) + (half.toLowerCase() === "p" ? 12 : 0) : hour;
    let time_s =
      3600 * hours + 60 * minutes + +seconds + 86400 * (days ?? 0) - (setup.clock_s ?? 0);
    if (time_s < -59 && !days) time_s += 86400;
    if (!found || time_s < -59 || time_s > setup.duration_s) {
      time.setCustomValidity("Give a time within the record, like 14:30 or 06:00:15 +1d.");
      return time.reportValidity();
    }
    time.value = "";
    tab.goTo(time_s);
    tab.focus();
  }

  const signal = () => setup.leads.length > 0;
  const traces = ["strip", "disclosure"];
  const gains = [2.5, 5, 10, 20, 40];
  bar.append(
    shownIn(tab.views, h("span", { className: "review-group" }, ...views), () => views.length > 1),
    shownIn(
      ["strip"],
      choice(
        "Gain",
        "gain",
        gains.map((gain) => [gain, `${gain} mm/mV`]),
      ),
      signal,
    ),
    shownIn(
      ["disclosure"],
      choice(
        "Size",
        "gain",
        gains.map((gain) => [gain, `Size × ${gain / 10}`]),
      ),
    ),
    shownIn(
      ["strip"],
      choice(
        "Speed",
        "speed",
        [6.25, 12.5, 25, 50].map((speed) => [speed, `${speed} mm/s`]),
      ),
    ),
    shownIn(
      ["disclosure"],
      choice(
        "Length of a row",
        "row_s",
        [30, 60, 120].map((s) => [s, `${s} s a row`]),
      ),
    ),
    shownIn(
      ["disclosure"],
      choice(
        "Lead",
        "page_lead",
        setup.leads.map(({ name }, n) => [n, name]),
      ),
    ),
    shownIn(traces, filters, signal),
    shownIn(["strip"], leads, () => setup.leads.length > 1 && !state.paper),
    shownIn(["strip"], flip("3 × 4", "The twelve leads as on paper", "paper"), () => setup.twelve),
    shownIn(tab.views, flip("Invert", "Key: i", "inverted"), signal),
    shownIn(
      ["strip"],
      toggle(
        "Calipers",
        "Key: e. Drag across the strip to measure",
        () => state.calipers,
        tab.toggleCalipers,
      ),
    ),
    shownIn(
      ["strip"],
      flip("March", "Repeat the calipers' width along the strip", "marching"),
      () => state.calipers,
    ),
    shownIn(
      traces,
      h(
        "span",
        { className: "cluster ecg-place" },
        arrow("‹", "Earlier (Page Up)", -1),
        time,
        arrow("›", "Later (Page Down)", 1),
      ),
    ),
  );
  return () => updates.forEach((update) => update());
};
