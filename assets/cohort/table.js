/* The dialog that shows how a cohort's table was read, before anything is changed. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const h = (...parts) => fractalbeat.element(...parts);
  const ROLES = {
    record: "Record",
    partner: "Its pair's record",
    group: "Group or condition",
    pair: "Subject",
    event: "Event (1 = event)",
    censored: "Censored (1 = no event)",
    time: "Follow-up",
    start: "Or from this date",
    end: "To this date of last contact",
    event_date: "Or to this date of the event",
  };
  const notice = (kind, ...content) => h("div", { className: `notice notice-${kind}` }, ...content);

  async function read(file, roles) {
    const query = new URLSearchParams({ name: file.name });
    if (roles) query.set("chosen", "1");
    for (const [role, column] of Object.entries(roles ?? {})) query.set(`role-${role}`, column);
    const options = { method: "POST", body: file };
    const response = await fetch(fractalbeat.url(`api/cohort/table?${query}`), options).catch(() => null);
    const answer = await response?.json().catch(() => null);
    return answer ?? { error: `${file.name} could not be sent. Check that it is a table, and that the server runs.` };
  }

  function unusedRows({ unused, incomplete }, open) {
    const listing = (rows, what) => {
      const items = rows.map(([name, reason]) => h("li", {}, h("b", {}, name || "(empty)"), `: ${reason}`));
      const summary = h("summary", {}, `${rows.length} row${rows.length === 1 ? "" : "s"} ${what}`);
      return rows.length ? [h("details", { className: "cohort-listing", open }, summary, h("ul", { tabIndex: 0 }, ...items))] : [];
    };
    return [...listing(unused, "not used"), ...listing(incomplete, "left out of the counts and the analysis until filled in")];
  }

  /** What the complete rows say, in counts by which a wrong column or coding shows. */
  function findings({ changes, fields, incomplete }) {
    const lacking = new Set(incomplete.map(([, , record]) => record));
    const members = Object.keys(changes).filter((record) => !lacking.has(record)).map((record) => changes[record]);
    const tally = (test) => members.filter(test).length;
    const matched = `${members.length + lacking.size} of the library's records matched`;
    const lines = [lacking.size ? `${matched}, and ${members.length} of them can be analysed.` : `${matched}.`];
    const groups = [...new Set(members.map(({ group }) => group).filter(Boolean))];
    const sizes = groups.slice(0, 8).map((name) => `${name} (${tally(({ group }) => group === name)})`);
    if (groups.length) lines.push(`Groups: ${sizes.join(", ")}${groups.length > 8 ? ", …" : "."}`);
    if (fields.includes("pair")) lines.push(`Subjects: ${new Set(members.map(({ pair }) => pair).filter(Boolean)).size}.`);
    const times = members.map(({ time }) => time).filter((time) => typeof time === "number");
    if (times.length) lines.push(`Follow-up: ${Math.min(...times)} to ${Math.max(...times)} ${members[0].time_unit || "(no unit)"}.`);
    if (fields.includes("event")) {
      lines.push(`Events: ${tally(({ event }) => event)}. Censored: ${tally(({ event }) => event === false)}.`);
    }
    return notice("info", ...lines.map((line) => h("p", {}, line)));
  }

  /** Resolves to the changes and a list of the rows not used, or to null if the user cancels. */
  fractalbeat.readCohortTable = async (file) => {
    let sheet = await read(file);
    const verdict = h("div", { className: "stack", role: "status" });
    const use = h("button", { className: "button primary", value: "use" }, "Use this table");
    const show = () => {
      const problem = sheet.error ?? sheet.fault;
      use.disabled = Boolean(problem) || !Object.keys(sheet.changes).length;
      if (problem) return verdict.replaceChildren(notice("error", problem));
      const unused = unusedRows(sheet, true).map((list) => notice("warning", list));
      verdict.replaceChildren(findings(sheet), ...[...sheet.undecided, ...sheet.warnings].map((text) => notice("warning", text)), ...unused);
    };

    const selects = [];
    let asked = 0;
    async function reread() {
      const mine = ++asked;
      use.disabled = true;
      const answer = await read(file, Object.fromEntries(selects.filter((s) => s.value).map((s) => [s.name, s.value])));
      if (mine !== asked) return;
      sheet = answer;
      show();
    }
    const fields = Object.entries(sheet.error ? {} : ROLES).map(([role, label]) => {
      const options = sheet.headings.map((heading, column) => new Option(heading, column));
      const select = h("select", { name: role, className: "input", onchange: reread }, new Option("–", ""), ...options);
      select.value = sheet.roles[role] ?? "";
      selects.push(select);
      return h("label", { className: "field" }, h("span", { className: "field-label" }, label), select);
    });

    const form = h("form", { method: "dialog", className: "stack" },
      h("h2", {}, `The columns of ${file.name}`),
      h("div", { className: "pair" }, ...fields),
      verdict,
      h("p", { className: "caption" }, "Every column is kept, to adjust for and to export. Records that the table does not name are unticked."),
      h("div", { className: "actions" }, use, h("button", { className: "button", value: "cancel" }, "Cancel")));
    const dialog = h("dialog", { className: "cohort-dialog", ariaLabel: "Import a table" }, form);
    show();
    document.body.append(dialog);
    dialog.showModal();
    await new Promise((resolve) => (dialog.onclose = resolve));
    dialog.remove();
    return dialog.returnValue === "use" ? { changes: sheet.changes, unused: unusedRows(sheet, false) } : null;
  };
})();
