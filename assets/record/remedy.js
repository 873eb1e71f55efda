/* Buttons that set several of a tab's controls at once. */
addEventListener("click", ({ target }) => {
  const changes = JSON.parse(target.closest("[data-set]")?.dataset.set ?? "[]");
  for (const [id, value] of changes) window.dash_clientside.set_props(id, { value });
});
