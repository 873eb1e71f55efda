/* The Cohort page's table of records. Every change is saved at once, one request after another. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const h = (...parts) => fractalbeat.element(...parts);
  const FIELDS = ["included", "group", "pair", "time", "event"];
  const EVENTS = [["", ""], ["true", "Event"], ["false", "Censored"]];
  const UNITS = ["days", "weeks", "months", "years"];
  const ROWS_AT_ONCE = 150;
  const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
  const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
  const fullName = ({ folder, name }) => (folder ? `${folder}/${name}` : name);
  const action = (label, onclick, className = "button") => h("button", { type: "button", className, onclick }, label);

  const route = (tail) => `api/cohort/${mounted.dataset.cohort}/${tail}`;

  let mounted = null;
  let seen = null;
  let parts = null;
  let records = new Map();
  let shown = [];
  let saving = Promise.resolve();

  function say(kind, ...content) {
    const role = kind === "error" ? "alert" : "status";
    parts.message.replaceChildren(h("div", { className: `notice notice-${kind}`, role }, ...content));
  }

  /** Save fields by record id. Resolves to whether they were saved; if not, the cells go back. */
  function save(changes) {
    const path = route("records");
    saving = saving.then(async () => {
      let saved = true;
      try {
        const answer = await fractalbeat.request(path, { changes });
        for (const member of answer.records) Object.assign(records.get(member.record), member);
        parts.message.replaceChildren();
        if (mounted.isConnected) fractalbeat.trigger("cohort-changed");
      } catch (error) {
        saved = false;
        say("error", error.message);
      }
      for (const [id, fields] of Object.entries(changes)) fill(records.get(id), Object.keys(fields));
      showCounts();
      return saved;
    });
    return saving;
  }

  /** Save a change to many records, say so, and offer to take it back. */
  async function saveMany(changes, message, ...details) {
    await saving;
    const was = (id) => Object.fromEntries(Object.keys(changes[id]).map((f) => [f, records.get(id)[f]]));
    const before = Object.fromEntries(Object.keys(changes).map((id) => [id, was(id)]));
    if (!(await save(changes))) return;
    say(details.length ? "warning" : "info", `${message} `, action("Undo", () => save(before), "button small"), ...details);
  }

  const forAll = (chosen, fields) => Object.fromEntries(chosen.map(({ record }) => [record, fields]));

  /** The changes, and with them the unticking of every other record. */
  function only(changes) {
    const others = [...records.values()].filter((record) => record.included && !(record.record in changes));
    return { ...forAll(others, { included: false }), ...changes };
  }

  function fill(record, fields = FIELDS) {
    for (const field of record.controls ? fields.filter((name) => FIELDS.includes(name)) : []) {
      const control = record.controls[field];
      if (field === "included") control.checked = record.included;
      else control.value = String(record[field] ?? "");
    }
    record.row?.classList.toggle("out", !record.included);
  }

  function rowOf(record) {
    if (record.row) return record.row;
    const labelled = (what) => ({ ariaLabel: `${what} of ${fullName(record)}` });
    const box = (what, more) => h("input", { type: "text", autocomplete: "off", ...labelled(what), ...more });
    const controls = (record.controls = {
      included: h("input", { type: "checkbox", ariaLabel: `Include ${fullName(record)}` }),
      group: box("Group"),
      pair: box("Subject"),
      time: box("Follow-up", { inputMode: "decimal" }),
      event: h("select", labelled("Outcome"), ...EVENTS.map(([value, label]) => new Option(label, value))),
    });
    controls.group.setAttribute("list", "cohort-group-names");
    for (const [field, control] of Object.entries(controls)) {
      control.disabled = Boolean(mounted.dataset.fixed);
      control.onchange = () => {
        if (field === "included") return save({ [record.record]: { included: control.checked } });
        const value = field === "event" ? JSON.parse(control.value || "null") : control.value;
        save({ [record.record]: { [field]: value, ...(control.value.trim() && { included: true }) } });
      };
      control.onkeydown = ({ key }) => key === "Enter" && shown[shown.indexOf(record) + 1]?.controls?.[field].focus();
    }
    const onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      fractalbeat.go(event.currentTarget.href);
    };
    const link = h("a", { href: fractalbeat.url(`record/${record.record}`), onclick }, record.name);
    const [tick, ...cells] = FIELDS.map((field) => h("td", { className: `of-${field}` }, controls[field]));
    record.row = h("tr", {}, tick, h("th", { scope: "row" }, link, " ", h("small", {}, record.folder)), ...cells);
    fill(record);
    return record.row;
  }

  function showCounts() {
    const all = [...records.values()];
    const included = all.filter((record) => record.included);
    const filtered = shown.length < all.length;
    parts.count.textContent = `${included.length.toLocaleString("en")} of ${all.length.toLocaleString("en")} included`;
    parts.scope.textContent = filtered ? `For the ${shown.length.toLocaleString("en")} shown` : "For all";
    parts.all.checked = shown.length > 0 && shown.every((record) => record.included);
    parts.all.indeterminate = !parts.all.checked && shown.some((record) => record.included);
    const units = new Set(included.map((record) => record.time_unit).filter(Boolean));
    parts.unit.value = units.size === 1 ? [...units][0] : "";
    const names = new Set(included.map((record) => record.group).filter(Boolean));
    parts.names.replaceChildren(...[...names].map((name) => new Option(name)));
  }

  /** Rows are made as they come into view: a thousand rows of controls would take seconds. */
  function showMore() {
    const from = parts.rows.children.length;
    parts.rows.append(...shown.slice(from, from + ROWS_AT_ONCE).map(rowOf));
  }

  function draw() {
    const words = parts.search.value.toLowerCase().split(/[\s,]+/).filter(Boolean);
    const text = (record) => `${fullName(record)} ${record.group}`.toLowerCase();
    shown = [...records.values()].filter((r) => !words.length || words.some((word) => text(r).includes(word)));
    parts.rows.replaceChildren();
    showMore();
    parts.none.hidden = shown.length > 0;
    parts.none.textContent = records.size ? "No record matches." : "The library is empty. Add records there first.";
    showCounts();
  }

  /** Those that are included come first. */
  function listAll(listed) {
    listed.sort((a, b) => b.included - a.included || collator.compare(fullName(a), fullName(b)));
    records = new Map(listed.map((record) => [record.record, record]));
    draw();
  }

  async function groupByFolder() {
    try {
      const { changes } = await fractalbeat.request("api/cohort/by-folder", { records: shown.map((r) => r.record) });
      const groups = new Set(Object.values(changes).map(({ group }) => group));
      saveMany(only(changes), `${count(Object.keys(changes).length, "record")} put in ${count(groups.size, "group")}.`);
    } catch (error) {
      say("error", error.message);
    }
  }

  function setGroup(event) {
    event.preventDefault();
    const group = parts.group.value.trim();
    if (!group) return say("error", "Type the group's name first.");
    saveMany(forAll(shown, { group, included: true }), `${count(shown.length, "record")} put in ${group}.`);
    parts.group.value = "";
  }

  function clear() {
    const empty = { included: false, group: "", pair: "", time: null, event: null, time_unit: "", cells: [] };
    saveMany(forAll(shown, empty), `${count(shown.length, "record")} cleared.`);
  }

  async function importTable(file) {
    const read = file && (await fractalbeat.readCohortTable(file));
    if (!read) return;
    const message = `${count(Object.keys(read.changes).length, "record")} taken from ${file.name}.`;
    await saveMany(only(read.changes), message, ...read.unused);
    listAll([...records.values()]);
  }

  function build(card) {
    const file = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", className: "cohort-file" });
    file.onchange = () => importTable(file.files[0]).finally(() => (file.value = ""));
    // A table that is dropped here is the cohort's, and no recording for the library.
    card.ondragover = (event) => event.preventDefault();
    card.ondrop = (event) => {
      event.preventDefault();
      importTable(event.dataTransfer.files[0]);
    };
    const hint = "Show records with any of these words";
    parts = {
      count: h("span", { className: "muted", role: "status" }),
      search: h("input", { type: "search", className: "input", placeholder: hint, ariaLabel: hint, oninput: draw }),
      scope: h("span", { className: "field-label" }),
      group: h("input", { className: "input", placeholder: "Group", ariaLabel: "Group for all that are shown" }),
      message: h("div", { className: "cohort-message" }),
      all: h("input", { type: "checkbox", ariaLabel: "Include all that are shown" }),
      unit: h("select", { className: "input", ariaLabel: "Unit of the follow-up" }, new Option("No unit", ""), ...UNITS.map((unit) => new Option(unit))),
      rows: h("tbody", {}),
      none: h("p", { className: "empty" }, "Loading…"),
      names: h("datalist", { id: "cohort-group-names" }),
    };
    parts.all.onchange = () => save(forAll(shown, { included: parts.all.checked }));
    parts.all.disabled = Boolean(card.dataset.fixed);
    parts.unit.onchange = () => save(forAll([...records.values()].filter((record) => record.included), { time_unit: parts.unit.value }));
    const heading = (field, ...content) => h("th", { scope: "col", className: `of-${field}` }, ...content);
    const headings = { name: "Record", group: "Group", pair: "Subject", time: "Follow-up", event: "Outcome" };
    const head = h("tr", {}, h("td", { className: "of-included" }, parts.all), ...Object.entries(headings).map((pair) => heading(...pair)));
    const list = h("div", { className: "cohort-list" }, h("table", {}, h("thead", {}, head), parts.rows), parts.none);
    list.onscroll = () => list.scrollTop + 3 * list.clientHeight > list.scrollHeight && showMore();
    card.replaceChildren(
      h("div", { className: "card-head" }, h("h2", {}, "Records"), parts.count),
      h("div", { className: "row" },
        action("Group by folder", groupByFolder),
        h("label", { className: "button" }, "Import a table", file),
        h("a", { className: "button", href: fractalbeat.url(route("export/members.csv")) }, "Save as CSV")),
      parts.search,
      h("form", { className: "row cohort-bulk", onsubmit: setGroup },
        parts.scope,
        h("span", { className: "of-group" }, parts.group, h("button", { className: "button small" }, "Set")),
        h("label", { className: "of-time" }, "Follow-up in ", parts.unit),
        action("Clear", clear, "button small")),
      parts.message,
      action("Skip the table", () => card.nextElementSibling.querySelector(":checked").focus(), "button small cohort-skip"),
      list,
      parts.names,
    );
  }

  async function mount(card) {
    await saving;
    mounted = card;
    build(card);
    try {
      listAll((await fractalbeat.request(route("records"))).records);
    } catch (error) {
      say("error", error.message);
    }
  }

  new MutationObserver(() => {
    const card = document.getElementById("cohort-records");
    if (card && card !== seen) mount((seen = card));
  }).observe(document.body, { childList: true, subtree: true });
})();
