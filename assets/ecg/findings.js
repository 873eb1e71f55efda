/* The list of findings, to filter and to step through, and the verdicts on the chosen one.
   The Rhythm and ECG tabs both show it. Of `tab` it uses setup, lists, view.finding and showFinding. */
(window.fractalbeat ??= {}).ecgFindings = (tab, panel) => {
  "use strict";
  const h = fractalbeat.element;
  const { clock } = fractalbeat.ecgCanvas;
  const { STATUS, button, buttonsFor, verdictFor } = fractalbeat.ecgVerdicts;
  const { setup, view } = tab;
  const ROW_PX = 38;
  const SEVERITIES = { critical: "Critical", urgent: "Urgent or critical", check: "To check" };
  const keyOf = (finding) => `${finding.kind} ${finding.start_s}`;
  const matches = (finding, filter) =>
    [finding.kind, finding.severity, finding.urgent && "urgent"].includes(filter);

  const kind = h("select", {
    className: "input",
    ariaLabel: "Kind of finding",
    onchange: refilter,
  });
  const byTime = h("input", { type: "checkbox", onchange: refilter });
  const unchecked = h("input", { type: "checkbox", onchange: refilter });
  const rows = h("div", { className: "finding-rows" });
  const footnote = h("p", { className: "caption" });
  const list = h(
    "div",
    { className: "finding-list", tabIndex: 0, onscroll: drawRows },
    rows,
    footnote,
  );
  const [place, remark] = [h("span", { role: "status" }), h("p", { className: "caption" })];
  const verdicts = h("div", { className: "row verdicts" });
  const steps = h(
    "div",
    { className: "row finding-steps" },
    button("‹", "p", () => step(-1)),
    place,
    button("›", "n", () => step(1)),
  );
  [steps.firstChild.ariaLabel, steps.lastChild.ariaLabel] = ["Previous finding", "Next finding"];
  panel.append(
    h(
      "div",
      { className: "row finding-filter" },
      kind,
      h("label", {}, byTime, "By time"),
      h("label", {}, unchecked, "Unchecked"),
    ),
    list,
    steps,
    remark,
    verdicts,
  );

  let shown = [];
  let latest = -1; // The row last chosen, from which the steps go on.
  const unsaved = new Map();
  const statusOf = (finding) => unsaved.get(keyOf(finding)) ?? finding.status;

  function refilter() {
    const before = shown[latest];
    const wanted = (f) => !kind.value || matches(f, kind.value);
    const kept = (f) => !unchecked.checked || statusOf(f) === "detected" || f === view.finding;
    shown = tab.lists.findings.filter((finding) => wanted(finding) && kept(finding));
    if (byTime.checked) shown.sort((a, b) => a.start_s - b.start_s);
    latest = before ? shown.findIndex((finding) => keyOf(finding) === keyOf(before)) : -1;
    rows.style.minHeight = `${shown.length * ROW_PX}px`;
    draw();
  }

  /** Only the rows in sight exist, since a week can have many thousands. */
  function drawRows() {
    const first = Math.max(Math.floor(list.scrollTop / ROW_PX) - 2, 0);
    const visible = shown.slice(first, first + Math.ceil(list.clientHeight / ROW_PX) + 4);
    const entry = visible.includes(view.finding) ? view.finding : visible[Math.min(first, 2)];
    const focused = rows.contains(document.activeElement);
    const made = visible.map((finding, n) => {
      const status = statusOf(finding);
      const row = h(
        "button",
        {
          type: "button",
          className: `finding ${status}`,
          tabIndex: finding === entry ? 0 : -1,
          onclick: () => tab.showFinding(finding),
        },
        h(
          "span",
          { className: finding.urgent ? "finding-name urgent-name" : "finding-name" },
          finding.label,
        ),
        h("span", {}, STATUS[status] ?? ""),
        h("span", {}, `${clock(setup, finding.start_s)} · ${finding.size}`),
      );
      row.ariaCurrent = finding === view.finding;
      row.style.cssText = `top: ${(first + n) * ROW_PX}px; border-left-color: ${setup.kinds[finding.kind].colour}`;
      return row;
    });
    const none = tab.lists.findings.length ? "No finding matches." : "There are no findings.";
    rows.replaceChildren(...(made.length ? made : [h("p", { className: "caption" }, none)]));
    if (focused) rows.querySelector('[tabindex="0"]')?.focus({ preventScroll: true });
  }

  function describe(finding) {
    const name = h("span", { className: "term", tabIndex: 0 }, finding.name);
    name.dataset.tip = setup.kinds[finding.kind].meaning;
    return [name, finding.remark && `: ${finding.remark}`];
  }

  function draw() {
    const { finding } = view;
    const row = shown.indexOf(finding);
    if (row >= 0) {
      latest = row;
      list.scrollTop = Math.max(
        Math.min(list.scrollTop, row * ROW_PX),
        (row + 2) * ROW_PX - list.clientHeight,
      );
    }
    const count = shown.length.toLocaleString("en");
    place.textContent =
      row >= 0 ? `${(row + 1).toLocaleString("en")} of ${count}` : `${count} in all`;
    const idle = shown.length ? "Choose a finding to judge it." : "";
    remark.replaceChildren(...(finding ? describe(finding) : [idle]));
    const focused = [...verdicts.children].indexOf(document.activeElement);
    verdicts.replaceChildren(...(finding ? buttonsFor(setup, finding.kind, judge) : []));
    if (focused >= 0)
      (verdicts.children[focused] ?? verdicts.firstChild ?? steps.lastChild).focus();
    drawRows();
  }

  /** The next row, or the first if none was chosen yet. */
  const neighbour = (direction) => shown[latest < 0 ? 0 : latest + direction];

  function step(direction) {
    const next = neighbour(direction) ?? shown[latest];
    if (next) tab.showFinding(next);
  }

  /** The page goes on at once, and comes back if the verdict could not be saved. */
  async function judge(label) {
    const { finding } = view;
    const key = keyOf(finding);
    unsaved.set(key, STATUS[`${label}ed`] ? `${label}ed` : "edited");
    const onwards = [...shown.slice(latest + 1), ...shown.slice(0, latest + 1)];
    const next = onwards.find((each) => statusOf(each) === "detected");
    if (next) tab.showFinding(next);
    else draw();
    const action = { name: "judge", finding: finding.kind, cursor_s: finding.start_s, label };
    const failure = await fractalbeat.review.save(action);
    unsaved.delete(key);
    const unjudged = failure && tab.lists.findings.find((each) => keyOf(each) === key);
    if (unjudged) tab.showFinding(unjudged);
    refilter();
  }

  const STEPS = { n: 1, j: 1, p: -1, k: -1 };

  return {
    draw,
    neighbour,
    /** What a key press does in the list, if anything. */
    actionFor(event) {
      const { key, target } = event;
      const inList = target.closest?.(".finding-list") && { ArrowDown: 1, ArrowUp: -1 }[key];
      const direction = STEPS[key] ?? inList;
      return direction
        ? () => step(direction)
        : verdictFor(setup, view.finding?.kind, event, judge);
    },
    /** After `tab.lists` has been replaced. */
    refresh() {
      const { findings, beats, not_sought } = tab.lists;
      footnote.textContent = [beats, not_sought].filter(Boolean).join(" ");
      view.finding =
        (view.finding && findings.find((each) => keyOf(each) === keyOf(view.finding))) ?? null;
      const kinds = Object.entries(setup.kinds).map(([value, { name }]) => [value, name]);
      const options = [new Option("All findings", "")];
      for (const [value, name] of [...Object.entries(SEVERITIES), ...kinds]) {
        const { length } = findings.filter((finding) => matches(finding, value));
        if (length) options.push(new Option(`${name} (${length.toLocaleString("en")})`, value));
      }
      const { value } = kind;
      kind.replaceChildren(...options);
      kind.value = options.some((each) => each.value === value) ? value : "";
      refilter();
    },
  };
};
