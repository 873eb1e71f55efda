/* What every page shares: requests, navigation, tooltips, menus, job panels and saving figures.
   Dash loads assets in alphabetical order; other scripts use `fractalbeat` only once running. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});

  fractalbeat.url = (path) =>
    JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix + path;

  /** GET a route's JSON, or POST `body` to it, a file as it is. Throws an Error whose message is for the user. */
  fractalbeat.request = async (path, body) => {
    const headers = { "Content-Type": "application/json" };
    const sent = body instanceof Blob ? { body } : { headers, body: JSON.stringify(body) };
    const options = body === undefined ? {} : { method: "POST", ...sent };
    const response = await fetch(fractalbeat.url(path), options).catch(() => {
      throw new Error("The server does not answer. Check that it is running, then try again.");
    });
    const data = await response.json().catch(() => null);
    if (response.ok && data !== null) return data;
    const message = data?.error ?? `The server could not do this (status ${response.status}).`;
    throw Object.assign(new Error(message), { status: response.status, data });
  };

  /** Go to an address within the dashboard, without loading the page anew. */
  fractalbeat.go = (address) => {
    history.pushState({}, "", address);
    dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
  };

  /** Load Plotly once. dcc.Graph waits for a promise in window.Plotly, which the script replaces. */
  fractalbeat.plotly = () =>
    (window.Plotly ??= new Promise((onload, fail) => {
      const src = fractalbeat.url(document.querySelector("meta[name=plotly]").content);
      const onerror = () => {
        delete window.Plotly;
        fail(new Error("The plotting library could not be loaded. Reload the page."));
      };
      document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
    }));
  // It is large, and the library has no use for it: that page asks once its list stands.
  if (location.pathname !== fractalbeat.url("")) fractalbeat.plotly();
  for (const type of ["_dashprivate_pushstate", "popstate"]) addEventListener(type, fractalbeat.plotly);

  /** Run the callbacks that have this store as an input. */
  fractalbeat.trigger = (store) => dash_clientside.set_props(store, { data: performance.now() });

  /** Whether a key press is meant for a control, and so is no shortcut. A dialog that has just
      closed keeps the focus until the next frame, but takes no more keys. */
  fractalbeat.typing = (event) =>
    !event.target.closest?.("dialog:not([open])") &&
    Boolean(event.target.closest?.("input:not([type=checkbox]), textarea, select, dialog, [contenteditable], [role=listbox], [role=dialog], .menu[open]"));

  /** Make an element. Its children are nodes or text, never markup. */
  fractalbeat.element = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  // Tooltips.
  const tip = fractalbeat.element("div", { id: "tip", role: "tooltip", hidden: true });
  document.body.append(tip);
  function showTip(event) {
    const term = event.target.closest?.("[data-tip]");
    tip.hidden = !term;
    if (!term) return;
    tip.textContent = term.dataset.tip;
    term.setAttribute("aria-describedby", "tip");
    const box = term.getBoundingClientRect();
    const below = box.bottom + tip.offsetHeight + 12 < innerHeight;
    tip.style.left = `${Math.max(8, Math.min(box.left, innerWidth - tip.offsetWidth - 16))}px`;
    tip.style.top = `${below ? box.bottom + 6 : box.top - tip.offsetHeight - 6}px`;
  }
  addEventListener("mouseover", showTip);
  addEventListener("focusin", showTip);
  addEventListener("scroll", () => (tip.hidden = true), true);

  // Menus close on Escape, on a click elsewhere, and when a link in them is followed.
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    tip.hidden = true;
    if (event.target.closest?.("[role=dialog], [role=listbox]")) return;
    for (const menu of document.querySelectorAll(".menu[open]")) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });
  addEventListener("click", ({ target }) => {
    if (!target.isConnected || target.closest("[role=dialog], [role=listbox]")) return;
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (!menu.contains(target) || target.closest("a, .close")) menu.open = false;
      if (menu.contains(target) && target.matches(".close")) menu.querySelector("summary").focus();
    }
  });

  // Saving figures.
  addEventListener("click", ({ target }) => {
    const { save: format, name } = target.closest("[data-save]")?.dataset ?? {};
    const plot = format && target.closest("[data-panel], .card").querySelector(".js-plotly-plot, .figure");
    if (!plot?.data) return;
    const filename = name.replace(/[^\p{L}\p{N}_-]+/gu, "-");
    // Wide figures keep their size, since flattened markers are laid out in pixels.
    const small = plot.offsetWidth < 480 && !plot.closest(".plot-timeline");
    const size = small ? { width: 560, height: 380 } : { width: plot.offsetWidth, height: plot.offsetHeight };
    Plotly.downloadImage(plot.on ? plot : structuredClone({ data: plot.data, layout: plot.layout }), { format, filename, scale: format === "png" ? 3 : 1, ...size });
  });

  // Job panels.
  addEventListener("click", async ({ target }) => {
    const panel = target.closest("button")?.closest("[data-job]");
    if (!panel) return;
    await fractalbeat.request(`api/jobs/${panel.dataset.job}/${target.name}`, {}).catch(() => {});
    fractalbeat.trigger(panel.dataset.retry);
  });
  const lastRetry = new WeakMap();
  async function followJobs() {
    const active = "[data-job]:not([data-state=failed], [data-state=cancelled])";
    for (const panel of document.querySelectorAll(active)) {
      // Asking again while a callback is still answering would only discard its answer.
      if (performance.now() - (lastRetry.get(panel) ?? -Infinity) < 10000) continue;
      const job = await fractalbeat
        .request(`api/jobs/${panel.dataset.job}`)
        .catch((error) => ({ state: "waiting", fraction: 0, step: error.message }));
      if (!panel.isConnected || !panel.matches(active)) continue;
      if (job.state === "waiting" || job.state === "running") {
        panel.querySelector("p").textContent = job.step;
        panel.querySelector("progress").value = job.fraction;
      } else {
        lastRetry.set(panel, performance.now());
        fractalbeat.trigger(panel.dataset.retry);
      }
    }
    setTimeout(followJobs, 250);
  }
  followJobs();
})();
