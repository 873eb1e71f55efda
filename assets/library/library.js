/* The Library page: the list with its search and sort, and the dialogs that change it. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const h = (...parts) => fractalbeat.element(...parts);
  const ask = (...parts) => fractalbeat.ask(...parts);
  const field = (...parts) => fractalbeat.field(...parts);
  const byId = (id) => document.getElementById(id);
  const FINDINGS = ["duration", "burden", "episodes", "longest", "analysable"];
  const STATUSES = { unreviewed: "Unreviewed", "in review": "In review", reviewed: "Reviewed" };
  const ORIGINS = { upload: "Uploaded", physionet: "PhysioNet", folder: "Folder", demo: "Demo" };
  // A record that has no findings yet, or cannot be read, ranks first among those to check.
  const UNJUDGED = [2, 3, 0];
  const FIRST_ROWS = 60;
  const LATER_ROWS = 1000;
  // On a page load the server reads the folder while Dash is still starting.
  let early = location.pathname === fractalbeat.url("") ? fractalbeat.request("api/library").catch(() => null) : null;
  addEventListener("_dashprivate_pushstate", () => (early = null));
  async function fetchListing() {
    const asked = early;
    early = null;
    return (await asked) ?? fractalbeat.request("api/library");
  }
  const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
  const day = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

  // Kept while the user is on other pages, so that the list is as they left it.
  const view = { search: "", status: "", finding: "", sort: null, descending: false };
  // An approval holds only for the findings that were approved, so theirs is the last word.
  const statusOf = (record) => record.findings?.status ?? record.status;
  let records = [];
  let shown = [];
  let mounted = null;
  let recordUrl = null;
  let loads = 0;
  let draws = 0;

  const isUrgent = (record) => Boolean(record.findings?.urgent?.length);
  const hasAf = (record) => record.findings?.burden?.[0] > 0 || Boolean(record.findings?.flutter);
  const FILTERS = {
    "": ["Any finding", () => true],
    critical: ["Critical", (record) => record.findings?.severity === "critical"],
    urgent: ["Urgent or critical", isUrgent],
    af: ["AF or flutter", hasAf],
    either: ["Urgent, AF or flutter", (record) => isUrgent(record) || hasAf(record)],
  };

  /** What is still to be reviewed comes first. Within that, the server ranks the findings. */
  const pressure = (record) => [Number(statusOf(record) !== "reviewed"), ...(record.findings?.pressure ?? UNJUDGED)];

  function sortValue(record) {
    if (view.sort === "name") return `${record.name} ${record.folder}`;
    if (view.sort === "status") return Object.keys(STATUSES).indexOf(statusOf(record));
    if (view.sort === "pressing") return pressure(record);
    if (view.sort === "added") return record.added;
    return record.findings?.[view.sort]?.[0] ?? null;
  }

  function compare(first, second) {
    const [a, b] = [sortValue(first), sortValue(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    const difference = Array.isArray(a) ? (a.map((part, n) => part - b[n]).find(Boolean) ?? 0) : a - b;
    return (typeof a === "string" ? collator.compare(a, b) : difference) * (view.descending ? -1 : 1);
  }

  function matches(record) {
    const text = `${record.name} ${record.patient} ${record.folder}/${record.file} ${ORIGINS[record.origin]}`.toLowerCase();
    const words = view.search.toLowerCase().split(/\s+/);
    const status = statusOf(record);
    const inStatus = view.status === "open" ? status !== "reviewed" : !view.status || status === view.status;
    return words.every((word) => text.includes(word)) && inStatus && FILTERS[view.finding][1](record);
  }

  const addedOn = ({ origin, added }) => (added && origin !== "demo" ? ` ${day.format(new Date(added))}` : "");
  const source = (record) => ORIGINS[record.origin] + addedOn(record);

  function link(record) {
    const onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      fractalbeat.go(event.currentTarget.href);
    };
    return h("a", { href: recordUrl + record.id, title: source(record), onclick }, record.name);
  }

  function action(label, record, act) {
    const properties = { type: "button", className: "quiet", ariaLabel: `${label} ${record.name}` };
    return h("button", { ...properties, onclick: () => act(record) }, label);
  }

  /** Fill in the cells that depend on the findings, and leave alone those that can have focus. */
  function showFindings(record) {
    const { row, marks, findings } = record;
    if (!row) return;
    for (const cell of row.querySelectorAll(".finding")) cell.remove();
    Object.assign(row.cells[1], { className: statusOf(record).replace(" ", "-"), textContent: STATUSES[statusOf(record)] });
    const [nUnchecked, unchecked] = findings?.unchecked ?? [];
    if (nUnchecked && statusOf(record) === "reviewed") {
      row.cells[1].append(h("small", { title: `Left unchecked: ${unchecked}` }, `${nUnchecked.toLocaleString("en")} unchecked`));
    }
    if (!findings || findings.problem) {
      const text = findings?.problem ?? "Analysing…";
      const className = findings ? "finding problem" : "finding pending";
      row.cells[0].after(h("td", { colSpan: FINDINGS.length, className }, text));
      return;
    }
    const cells = FINDINGS.map((key) => h("td", { className: "finding" }, findings[key][1]));
    if (findings.burden[0]) cells[1].style.setProperty("--share", `${100 * findings.burden[0]}%`);
    row.cells[0].after(...cells);
    const warnings = `${findings.warnings} warning${findings.warnings === 1 ? "" : "s"}`;
    const tags = [[findings.flutter, findings.flutter, "tag flutter"], [findings.paced, findings.paced, "tag"], [findings.simulated, "Simulated", "badge"], [findings.ecg, "ECG", "tag"], [findings.warnings, warnings, "tag"]];
    // The gravest alert stands for all, so that the row keeps to one line.
    const [gravest, ...others] = [...findings.urgent, ...findings.check];
    const urgent = gravest ? [h("span", { className: gravest[2], title: gravest[1] }, gravest[0])] : [];
    if (others.length) urgent.push(h("span", { className: others[0][2], title: others.map(([, title]) => title).join("\n") }, `+${others.length}`));
    marks.replaceChildren(...urgent, ...tags.filter(([on]) => on).map(([, text, className]) => h("span", { className }, text)));
  }

  function rowOf(record) {
    if (record.row) return record.row;
    const actions = [action("Rename", record, rename)];
    if (record.origin !== "folder") actions.push(action("Delete", record, remove));
    else if (mounted.closest("[data-role=admin]")) actions.push(action("Erase", record, remove));
    record.marks = h("span", { className: "marks" });
    record.row = h(
      "tr",
      {},
      h("th", { scope: "row" }, h("div", {}, link(record), h("small", { dir: "auto", title: record.patient }, record.patient), h("small", {}, record.folder), record.marks)),
      h("td", {}),
      h("td", { className: "muted", title: source(record) }, ORIGINS[record.origin], h("span", { className: "added-on" }, addedOn(record))),
      h("td", {}, ...actions),
    );
    showFindings(record);
    return record.row;
  }

  function message(text) {
    byId("library-rows").replaceChildren(h("tr", {}, h("td", { colSpan: 9, className: "none" }, text)));
  }

  function showCount() {
    const n = (count) => count.toLocaleString("en");
    const pending = records.filter((record) => !record.findings).length;
    const part = shown.length < records.length ? `${n(shown.length)} of ` : "";
    const total = `${part}${n(records.length)} record${records.length === 1 ? "" : "s"}`;
    byId("library-count").textContent = pending ? `${total}, ${n(pending)} still to analyse` : total;
  }

  async function draw() {
    const [body, turn] = [byId("library-rows"), ++draws];
    shown = records.filter(matches);
    if (view.sort) shown.sort(compare);
    for (const { dataset, parentElement } of mounted.querySelectorAll("[data-sort]")) {
      parentElement.ariaSort = dataset.sort !== view.sort ? null : view.descending ? "descending" : "ascending";
    }
    byId("library-pressing").ariaPressed = view.sort === "pressing";
    showCount();
    if (!shown.length) return message(records.length ? "No record matches." : "No records yet. Add one above.");
    // The first screenful is painted before the rest is built.
    body.replaceChildren(...shown.slice(0, FIRST_ROWS).map(rowOf));
    for (let start = FIRST_ROWS; start < shown.length; start += LATER_ROWS) {
      await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
      if (turn !== draws) return;
      body.append(...shown.slice(start, start + LATER_ROWS).map(rowOf));
    }
    setTimeout(fractalbeat.plotly, 300);
  }

  /** Have the server analyse what has no findings yet, what is in view first. */
  async function fillFindings(current) {
    let filled = false;
    for (;;) {
      const pending = [...new Set([...shown, ...records])].filter((record) => !record.findings).slice(0, 50);
      if (!pending.length) break;
      const found = await fractalbeat.request("api/library/findings", { ids: pending.map(({ id }) => id) });
      if (!current()) return;
      for (const record of pending.filter(({ id }) => found[id])) {
        record.findings = found[record.id];
        showFindings(record);
      }
      filled = true;
      showCount();
      // Leaves the server a gap for other people's requests.
      await new Promise((resume) => setTimeout(resume, 100));
      if (!current()) return;
    }
    if (filled && (view.finding || view.sort === "pressing" || FINDINGS.includes(view.sort))) draw();
  }

  async function reload() {
    const turn = ++loads;
    const current = () => turn === loads && mounted.isConnected;
    try {
      const listing = await fetchListing();
      if (!current()) return;
      records = listing.records;
      const onlyDemos = records.length && records.every(({ origin }) => origin === "demo");
      byId("welcome").toggleAttribute("hidden", !onlyDemos);
      document.querySelector(".drop-zone").classList.toggle("compact", records.length > 0 && !onlyDemos);
      byId("library-waiting").replaceChildren(...listing.waiting.map(waitingNotice));
      Object.assign(byId("library-bin"), { textContent: `Bin (${listing.binned})`, hidden: !listing.binned });
      await draw();
      if (current()) await fillFindings(current);
    } catch (error) {
      if (current()) byId("library-count").replaceChildren(h("span", { className: "problem" }, error.message));
    }
  }

  function waitingNotice(part) {
    const text = h("span", {}, `Waiting for a file. ${part.lacks}.`);
    return h("div", { className: "notice notice-warning row" }, text, action("Discard", part, remove));
  }

  function rename(record) {
    const name = field("Name", { name: "name", value: record.name, maxLength: 120 });
    const note = h("p", { className: "caption" }, `The files keep their names (${record.file}).`);
    ask("Rename the record", [name, note], "Rename", "primary", async (values) => {
      await fractalbeat.request(`api/library/${record.id}/rename`, values);
      record.row.querySelector("a").textContent = record.name = values.name.trim();
      for (const button of record.row.querySelectorAll("button")) button.ariaLabel = `${button.textContent} ${record.name}`;
    });
  }

  async function remove(record) {
    const found = await fractalbeat.request(`api/library/${record.id}/touches`).catch((error) => ({ touches: [error.message] }));
    const content = found.touches.map((text) => h("p", { className: "notice notice-warning" }, text));
    const isAdmin = Boolean(mounted.closest("[data-role=admin]"));
    if (record.origin === "folder") {
      content.push(h("p", {}, "Its review, seals, name, cohort rows and results go for good. Its files are in the read-only folder, and it stays listed until you remove them there."));
      return ask(`Erase ${record.name}?`, content, "Erase", "danger", () => fractalbeat.request(`api/admin/bin/${record.id}/erase`, {}).then(reload));
    }
    content.push(h("p", {}, `It goes to the bin for ${found.days ?? "some"} days, from which ${isAdmin ? "you" : "an admin"} can restore it.`));
    if (isAdmin) content.push(h("label", { className: "row" }, h("input", { type: "checkbox", name: "erase" }), "Erase it for good instead"));
    ask(`Delete ${record.name}?`, content, "Delete", "danger", async ({ erase }) => {
      await fractalbeat.request(erase ? `api/admin/bin/${record.id}/erase` : `api/library/${record.id}/delete`, {});
      reload();
    });
  }

  function openPhysioNet() {
    const content = [
      h("p", {}, "The server downloads one record from an open database at PhysioNet. Nothing about your own records is sent."),
      h("div", { className: "pair" }, field("Database", { name: "database", value: "afdb" }), field("Record", { name: "record", value: "04043" })),
      h("label", { className: "row" }, h("input", { type: "checkbox", name: "signals", checked: true }), "With the ECG, which is most of the size"),
    ];
    ask("Open from PhysioNet", content, "Download", "primary", (values) =>
      fractalbeat.fetchFromPhysioNet({ ...values, signals: Boolean(values.signals) }),
    );
  }

  function sortBy(key) {
    // Findings and dates are most often wanted from the largest down.
    view.descending = key === view.sort ? !view.descending : key !== "name" && key !== "status";
    view.sort = key;
    draw();
  }

  function mount(card) {
    mounted = card;
    recordUrl = fractalbeat.url("record/");
    records = shown = [];
    byId("upload-choices").replaceChildren(
      fractalbeat.fileChooser("Choose files", "button primary", { id: "upload-files" }),
      fractalbeat.fileChooser("Choose a folder", "button", { id: "upload-folder", webkitdirectory: true }),
    );
    byId("physionet-open").onclick = openPhysioNet;
    const search = h("input", { type: "search", className: "input", placeholder: "Search by record or patient", autocomplete: "off", ariaLabel: "Search the records" });
    const choices = Object.entries({ "": "Any review status", open: "Not finished", ...STATUSES });
    const status = h("select", { className: "input", ariaLabel: "Review status" }, ...choices.map(([value, text]) => new Option(text, value)));
    const finding = h("select", { className: "input", ariaLabel: "Finding" }, ...Object.entries(FILTERS).map(([value, [text]]) => new Option(text, value)));
    const bin = h("a", { id: "library-bin", className: "button", href: fractalbeat.url("admin?view=bin"), hidden: true });
    const pressing = h("button", { type: "button", id: "library-pressing", className: "button" }, "Most pressing first");
    pressing.onclick = () => {
      Object.assign(view, { sort: view.sort === "pressing" ? null : "pressing", descending: true });
      draw();
    };
    for (const [key, control] of Object.entries({ search, status, finding })) {
      control.value = view[key];
      control.oninput = () => {
        view[key] = control.value;
        draw();
      };
    }
    byId("library-tools").replaceChildren(search, finding, status, pressing, h("span", { id: "library-count", className: "muted" }), bin);
    for (const heading of card.querySelectorAll("[data-sort]")) heading.onclick = () => sortBy(heading.dataset.sort);
    message("Loading…");
    reload();
  }

  new MutationObserver(() => {
    const card = byId("library");
    if (card && card !== mounted && byId("library-rows") && byId("upload-choices")) mount(card);
  }).observe(document.body, { childList: true, subtree: true });
  fractalbeat.library = { reload };
})();
