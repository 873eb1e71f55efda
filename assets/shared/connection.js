/* Dash drops a callback that fails without a word, and the old numbers would stay on screen. So the
   page says when the server is gone, and is drawn anew when it is back. */
(() => {
  "use strict";
  const send = window.fetch;
  const GONE = [502, 503, 504];
  const banner = Object.assign(document.createElement("p"), { id: "server-gone", role: "alert" });
  let checking = false;
  let missed = false;

  async function check() {
    if (checking) return;
    checking = true;
    const answer = await send(fractalbeat.url("healthz")).catch(() => null);
    checking = false;
    if (!answer || GONE.includes(answer.status)) {
      banner.textContent =
        "The server does not answer. What is on screen may not follow your last changes, and " +
        "nothing can be saved. This goes when it is back.";
      if (!banner.isConnected) document.body.prepend(banner);
      setTimeout(check, 2000);
      return;
    }
    banner.remove();
    // Not under an open dialog, in which something may be half typed.
    if (missed && document.querySelector("dialog[open]")) setTimeout(check, 2000);
    else if (missed) {
      missed = false;
      fractalbeat.plotly();
      fractalbeat.trigger("refresh");
    }
  }

  function failed(address) {
    missed ||= /_dash-update-component|api\/(rhythm|ecg)/.test(address);
    if (!banner.isConnected) check();
  }

  window.fetch = async (...request) => {
    try {
      const response = await send(...request);
      if (GONE.includes(response.status)) failed(request[0]);
      return response;
    } catch (error) {
      if (error.name !== "AbortError") failed(request[0]);
      throw error;
    }
  };
  setInterval(() => document.hidden || banner.isConnected || check(), 20_000);
})();
