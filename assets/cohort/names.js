/* The Cohort page's address, and the buttons that make, copy, rename and delete a cohort. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const FILLED_IN = ["first", "second", "index"];
  let known = {};
  let page = null;

  /** Write the controls' values into the address. Gives them back, over those given before. */
  fractalbeat.keepCohort = (usual, plan, view, planIds, viewIds, cohort, before) => {
    const values = [...plan, ...view];
    const now = [...planIds, ...viewIds].map(({ name }, n) => [
      name,
      [values[n] ?? ""].flat().join(name === "indices" ? "," : "|"),
    ]);
    const card = document.getElementById("cohort-records");
    if (card !== page) [page, known] = [card, {}];
    // What the page fills in by itself is no step for Back to undo.
    const byUser = ([name, text]) =>
      name in known && known[name] !== text && (known[name] || !FILLED_IN.includes(name));
    const shortened = now.map(([name, text]) => [name, text === (usual[name] ?? "") ? null : text]);
    fractalbeat.settle(fractalbeat.url(`cohort/${cohort}`));
    fractalbeat.keep(Object.fromEntries(shortened), now.some(byUser));
    Object.assign(known, Object.fromEntries(now));
    return { ...before, ...known };
  };

  const open = (id) => fractalbeat.go(fractalbeat.url(id ? `cohort/${id}` : "cohort"));
  const nameBox = (value) => [fractalbeat.field("Name", { name: "name", value, maxLength: 60 })];
  const create = (copy_of) => async (values) =>
    open((await fractalbeat.request("api/cohort", { ...values, copy_of })).id);
  const ACTIONS = {
    new: () => fractalbeat.ask("A new cohort", nameBox(""), "Create", "primary", create()),
    copy: (id, name) =>
      fractalbeat.ask(`Copy ${name}`, nameBox(`${name} (copy)`), "Copy", "primary", create(id)),
    rename: (id, name) =>
      fractalbeat.ask("Rename the cohort", nameBox(name), "Rename", "primary", async (values) => {
        await fractalbeat.request(`api/cohort/${id}/rename`, values);
        fractalbeat.trigger("refresh");
      }),
    delete(id, name) {
      const text = "Its groups, outcomes and imported columns go for good. The records stay.";
      const warning = [fractalbeat.element("p", {}, text)];
      fractalbeat.ask(`Delete ${name}?`, warning, "Delete", "danger", async () => {
        await fractalbeat.request(`api/cohort/${id}/delete`, {});
        open();
      });
    },
  };

  addEventListener("click", ({ target }) => {
    if (!target.dataset?.cohortAction) return;
    const { action, id, name } = JSON.parse(target.dataset.cohortAction);
    ACTIONS[action](id, name);
  });
})();
