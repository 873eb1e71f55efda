/* The form for what only the report shows: the patient, the conclusion and a missing start time. */
(() => {
  "use strict";
  const h = (...parts) => fractalbeat.element(...parts);
  const CONTROLS = {
    birth_date: () => h("input", { type: "date" }),
    start_date: () => h("input", { type: "date" }),
    start_time: () => h("input", { type: "time", step: 1 }),
    sex: () => h("select", {}, ...["", "female", "male", "other"].map((sex) => new Option(sex))),
    indication: () => h("input", { maxLength: 500 }),
    conclusion: () => h("textarea", { rows: 5, maxLength: 5000 }),
  };

  function field(name, label, value) {
    if (name === "without_appendix") {
      const box = h("input", { type: "checkbox", name, checked: Boolean(value) });
      return h("label", { className: "full" }, box, ` ${label}`);
    }
    const control = CONTROLS[name]?.() ?? h("input", { maxLength: 120 });
    Object.assign(control, { name, value, className: "input", autocomplete: "off" });
    const className = name === "conclusion" ? "field full" : "field";
    return h("label", { className }, h("span", { className: "field-label" }, label), control);
  }

  async function open(id, opener) {
    const path = (tail) => `api/review/${encodeURIComponent(id)}${tail}${location.search}`;
    const problem = h("p", { className: "notice notice-error", role: "alert", hidden: true });
    const fail = (error) => Object.assign(problem, { textContent: error.message, hidden: false });
    const fields = h("div", { className: "pair" });
    const save = h("button", { className: "button primary", disabled: true }, "Save");
    const cancel = h("button", { type: "button", className: "button" }, "Discard changes");
    const promise = "All of it is optional, and none of it enters an export. Esc saves and closes.";
    const form = h(
      "form",
      { className: "stack" },
      h("h2", {}, "Patient and conclusion"),
      h("p", { className: "caption" }, promise),
      fields,
      problem,
      h("div", { className: "actions" }, cancel, save),
    );
    const dialog = h("dialog", { className: "details-dialog" }, form);
    dialog.ariaLabel = "Patient and conclusion";
    cancel.onclick = () => dialog.close();
    dialog.onclose = () => {
      dialog.remove();
      opener.focus();
    };
    document.body.appendChild(dialog).showModal();

    const found = await fractalbeat.request(path("/details")).catch((error) => void fail(error));
    if (!found) return;
    const { details, labels, in_file: inFile } = found;
    const names = ["name", "identifier", "birth_date", "sex", "indication", "referrer"];
    names.push(...["start_date", "start_time"].filter((n) => !inFile.includes(n)), "conclusion");
    names.push("without_appendix");
    fields.append(...names.map((name) => field(name, labels[name], details[name])));
    fields.querySelector("input").focus();
    save.disabled = false;

    const typed = () => JSON.stringify(Object.fromEntries(new FormData(form)));
    const atFirst = typed();
    // A browser closes a dialog at the second Esc whatever its "cancel" handler says.
    dialog.onkeydown = (event) => {
      if (event.key !== "Escape" || typed() === atFirst) return;
      event.preventDefault();
      if (!event.repeat) form.requestSubmit();
    };

    form.onsubmit = async (event) => {
      event.preventDefault();
      const text = typed();
      try {
        const [{ revision }, signer] = [found, fractalbeat.signing.name()];
        await fractalbeat.request(path(""), { name: "details", text, revision, signer });
        dialog.close();
        fractalbeat.trigger("refresh");
      } catch (error) {
        found.revision = error.data?.state?.revision ?? found.revision;
        fail(error);
      }
    };
  }

  addEventListener("click", ({ target }) => {
    if (!target.dataset?.details) return;
    const menu = target.closest(".menu");
    menu.open = false;
    open(target.dataset.details, menu.querySelector("summary"));
  });
})();
