/* A fold that was opened on a page stays open when the page is drawn anew with other settings. */
(() => {
  "use strict";
  const opened = new Set();
  const seen = new WeakSet();
  const keyOf = (fold) => `${location.pathname} ${fold.dataset.fold}`;

  function remember({ target }) {
    if (!target.dataset?.fold) return;
    if (target.open) opened.add(keyOf(target));
    else opened.delete(keyOf(target));
  }

  function reopen() {
    if (!opened.size) return;
    for (const fold of document.querySelectorAll("details[data-fold]")) {
      if (!seen.has(fold) && opened.has(keyOf(fold))) fold.open = true;
      seen.add(fold);
    }
  }

  addEventListener("toggle", remember, true);
  addEventListener("click", ({ target }) => seen.add(target.closest?.("[data-fold]") ?? {}), true);
  new MutationObserver(reopen).observe(document.body, { childList: true, subtree: true });
})();
