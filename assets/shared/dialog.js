/* The modal form in which a page asks for a name, a password or a confirmation. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const h = (...parts) => fractalbeat.element(...parts);

  /** It closes once `submit(values)` succeeds, and otherwise shows why not. */
  fractalbeat.ask = (title, content, confirm, kind, submit) => {
    const problem = h("p", { className: "notice notice-error", role: "alert", hidden: true });
    const cancel = h("button", { type: "button", className: "button" }, "Cancel");
    const accept = h("button", { className: `button ${kind}` }, confirm);
    const buttons = h("div", { className: "actions" }, cancel, accept);
    const form = h(
      "form",
      { className: "stack" },
      h("h2", {}, title),
      ...content,
      problem,
      buttons,
    );
    const dialog = h("dialog", { className: "asking", ariaLabel: title }, form);
    cancel.onclick = () => dialog.close();
    dialog.onclose = () => dialog.remove();
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        await submit(Object.fromEntries(new FormData(form)));
        dialog.close();
      } catch (error) {
        Object.assign(problem, { textContent: error.message, hidden: false });
      }
    };
    document.body.appendChild(dialog).showModal();
    // Enter, pressed out of habit, must not delete anything.
    if (kind === "danger") cancel.focus();
    else form.querySelector("input")?.select();
    return dialog;
  };

  const labelled = (label, input) =>
    h("label", { className: "field" }, h("span", { className: "field-label" }, label), input);

  /** A box that must be filled, under its label. */
  fractalbeat.field = (label, properties) =>
    labelled(
      label,
      h("input", { className: "input", required: true, autocomplete: "off", ...properties }),
    );

  function control({ label, options, ...properties }) {
    if (!options) return fractalbeat.field(label, properties);
    const select = h("select", { className: "input" }, ...options.map((text) => new Option(text)));
    return labelled(label, Object.assign(select, properties));
  }

  /* A form that the server describes: its `title`, `text`, `fields`, the `confirm` button and its
     `kind`, and the `path` to which it is posted along with `body`. */
  addEventListener("click", ({ target }) => {
    if (!target.dataset?.ask) return;
    const form = JSON.parse(target.dataset.ask);
    const content = [
      ...(form.text ? [h("p", {}, form.text)] : []),
      ...(form.fields ?? []).map(control),
    ];
    fractalbeat.ask(form.title, content, form.confirm, form.kind ?? "primary", async (values) => {
      await fractalbeat.request(form.path, { ...form.body, ...values });
      fractalbeat.trigger("refresh");
    });
  });
})();
