/* Two repairs to Dash's controls, for the keyboard and for screen readers. */
new MutationObserver((changes) => {
  if (changes.every(({ target }) => target instanceof SVGElement)) return;
  // Radio buttons and checkboxes are marked up as a listbox, which hides the real inputs.
  const marked = "fieldset :is(.dash-options-list[role], .dash-options-list-option:is([role], [aria-selected]))";
  for (const element of document.querySelectorAll(marked)) {
    for (const name of ["role", "aria-selected", "aria-multiselectable"]) element.removeAttribute(name);
  }
  // A dropdown's tab stop is a hidden input that style.css removes, so its button must be one.
  for (const button of document.querySelectorAll("button.dash-dropdown[tabindex='-1']")) button.tabIndex = 0;
}).observe(document.body, { childList: true, subtree: true, attributeFilter: ["role", "aria-selected", "tabindex"] });
