/* The findings of one kind as a page of small strips, on which many get one verdict at once. */
(window.fractalbeat ??= {}).ecgByKind = (tab, panel) => {
  "use strict";
  const h = fractalbeat.element;
  const { clamp, clock } = fractalbeat.ecgCanvas;
  const { STATUS, button, buttonsFor, verdictFor } = fractalbeat.ecgVerdicts;
  const { setup, source } = tab;
  const [LEAST_WIDTH_PX, LEAST_HEIGHT_PX] = [300, setup.leads.length > 1 ? 108 : 84];
  const number = (count) => count.toLocaleString("en");
  const isUnchecked = ({ status }) => status === "detected";

  const kinds = h("div", { className: "row kind-chips", role: "group", ariaLabel: "Kinds" });
  const grid = h("div", { className: "small-strips", role: "group", ariaLabel: "Findings" });
  const [what, place] = [h("strong", { role: "status" }), h("span", {})];
  const verdicts = h("span", { className: "row verdicts" });
  const [back, onwards] = [button("‹", "p", () => turn(-1)), button("›", "n", () => turn(1))];
  [back.ariaLabel, onwards.ariaLabel] = ["Previous page", "Next page"];
  const steps = h("span", { className: "row finding-steps" }, back, place, onwards);
  panel.append(kinds, grid, h("div", { className: "row kind-foot" }, what, verdicts, steps));

  let groups = new Map();
  let [kind, first, columns, perPage, saving] = [null, 0, 1, 1, false];
  let chosen = new Set();
  const onPage = () => groups.get(kind)?.slice(first, first + perPage) ?? [];

  function chip([own, findings]) {
    const left = findings.filter(isUnchecked).length;
    const sign = findings[0].label.match(/^[!?]+ /)?.[0] ?? "";
    const counts = left && left < findings.length ? `${number(left)} of ` : "";
    const className = findings[0].urgent ? "kind-chip urgent-name" : "kind-chip";
    const made = h(
      "button",
      { type: "button", className, ariaPressed: own === kind, onclick: () => open(own) },
      `${left ? sign : "✓ "}${setup.kinds[own].short_name} ${counts}${number(findings.length)}`,
    );
    made.title = `${setup.kinds[own].name}: ${number(left)} unchecked`;
    return made;
  }

  function tile(finding, n) {
    const words = `${clock(setup, finding.start_s)} · ${finding.size}`;
    const made = h(
      "button",
      { type: "button", className: "small-strip", tabIndex: n ? -1 : 0, title: finding.remark },
      h("span", { className: finding.urgent ? "urgent-name" : "" }, words),
      h("span", {}, STATUS[finding.status] ?? (finding.remark && "?")),
      h("canvas", {}),
    );
    made.onclick = () => {
      if (!chosen.delete(finding)) chosen.add(finding);
      showChoice();
    };
    made.ondblclick = () => tab.showFinding(finding);
    return made;
  }

  function showChoice() {
    const findings = onPage();
    for (const [n, finding] of findings.entries())
      grid.children[n].ariaPressed = chosen.has(finding);
    what.textContent = kind ? `${chosen.size} of ${findings.length} ticked:` : "";
  }

  /** A page opens with its unchecked findings ticked. */
  function layOut() {
    const focused = panel.contains(document.activeElement);
    kinds.replaceChildren(...[...groups].map(chip));
    verdicts.replaceChildren(...(kind ? buttonsFor(setup, kind, judge) : []));
    const count = groups.get(kind)?.length ?? 0;
    const rows = clamp(Math.floor(grid.clientHeight / LEAST_HEIGHT_PX), 1, 8);
    columns = clamp(Math.floor(grid.clientWidth / LEAST_WIDTH_PX), 1, 6);
    perPage = rows * columns;
    first = clamp(first - (first % perPage), 0, Math.floor((count - 1) / perPage) * perPage);
    grid.style.gridTemplate = `repeat(${rows}, minmax(0, 1fr)) / repeat(${columns}, minmax(0, 1fr))`;
    const findings = onPage();
    chosen = new Set(findings.filter(isUnchecked));
    grid.replaceChildren(...findings.map(tile));
    if (!kind) grid.append(h("p", { className: "empty" }, "There are no findings."));
    place.textContent = kind ? `${first + 1}–${first + findings.length} of ${number(count)}` : "";
    showChoice();
    if (focused) (grid.querySelector("button") ?? panel).focus();
    tab.redraw();
  }

  /** At the first of that kind that is unchecked, unless a place is given. */
  function open(own, at = groups.get(own).findIndex(isUnchecked)) {
    [kind, first] = [own, Math.max(at, 0)];
    layOut();
  }

  function turn(direction) {
    if (groups.get(kind)?.[first + direction * perPage])
      return open(kind, first + direction * perPage);
    const names = [...groups.keys()];
    const next = names[names.indexOf(kind) + direction];
    if (next) open(next, direction > 0 ? 0 : groups.get(next).length - 1);
  }

  async function judge(label) {
    const refuse = (words) => fractalbeat.review.say(words, true);
    if (saving || source.pending) return refuse("Not saved: these strips had not all been drawn.");
    if (!chosen.size) return refuse("No strip is ticked. Tick some first.");
    const starts_s = [...chosen].map(({ start_s }) => start_s);
    const [names, judged] = [[...groups.keys()], kind];
    saving = true;
    const failure = await fractalbeat.review.save({
      name: "judge",
      finding: kind,
      starts_s,
      label,
    });
    saving = false;
    if (failure) return;
    const later = [...names.slice(names.indexOf(judged)), ...groups.keys()];
    const next = later.find((own) => groups.get(own)?.some(isUnchecked));
    if (next) open(next);
  }

  function moveFocus(by) {
    const tiles = [...grid.querySelectorAll("button")];
    const from = tiles.indexOf(document.activeElement);
    tiles[from < 0 ? 0 : from + by]?.focus();
  }

  const inFocus = () => onPage()[[...grid.children].indexOf(document.activeElement)];

  return {
    /** After `tab.lists` has been replaced, and whenever the view comes up or changes its size. */
    show() {
      groups = new Map();
      for (const finding of tab.lists.findings)
        (groups.get(finding.kind) ?? groups.set(finding.kind, []).get(finding.kind)).push(finding);
      if (!groups.has(kind)) [kind = null, first] = [[...groups.keys()][0], 0];
      layOut();
    },
    draw() {
      for (const [n, finding] of onPage().entries())
        fractalbeat.smallStrip(tab, grid.children[n].lastChild, finding);
    },
    actionFor(event) {
      const finding = inFocus();
      const actions = {
        ArrowLeft: () => moveFocus(-1),
        ArrowRight: () => moveFocus(1),
        ArrowUp: () => moveFocus(-columns),
        ArrowDown: () => moveFocus(columns),
        Enter: finding && (() => tab.showFinding(finding)),
        ...Object.fromEntries(["n", "j", "PageDown"].map((key) => [key, () => turn(1)])),
        ...Object.fromEntries(["p", "k", "PageUp"].map((key) => [key, () => turn(-1)])),
      };
      return actions[event.key] || verdictFor(setup, kind, event, judge);
    },
  };
};
