/* When a sign-in ends, the page is covered by a form that renews it. The requests that were refused
   wait for that and are then sent again, so nothing that was typed is lost. */
(() => {
  "use strict";
  const send = window.fetch;
  const h = (...parts) => fractalbeat.element(...parts);
  let renewing = null;

  async function signIn(form) {
    const body = new URLSearchParams(new FormData(form));
    const options = { method: "POST", body, headers: { Accept: "application/json" } };
    const response = await send(fractalbeat.url("sign-in"), options).catch(() => null);
    const answer = await response?.json().catch(() => null);
    return answer ?? { error: "The server does not answer. Try again." };
  }

  function renew(user, done) {
    const problem = h("p", { className: "notice notice-error", role: "alert", hidden: true });
    const password = { name: "password", type: "password", autocomplete: "current-password" };
    const form = h(
      "form",
      { className: "stack" },
      h("h2", {}, "Your sign-in has ended"),
      h("p", {}, "Sign in to go on where you were. What you have typed is kept."),
      fractalbeat.field("Name", { name: "name", value: user, autocomplete: "username" }),
      fractalbeat.field("Password", { ...password, autofocus: true }),
      problem,
      h("button", { className: "button primary" }, "Sign in"),
    );
    const dialog = h("dialog", { className: "asking covering", ariaLabel: "Sign in" }, form);
    dialog.onclose = () => dialog.isConnected && dialog.showModal();
    form.onsubmit = async (event) => {
      event.preventDefault();
      const { error, name } = await signIn(form);
      if (error) return Object.assign(problem, { textContent: error, hidden: false });
      // What waits was another person's, and must not be saved in this one's name.
      if (name !== user) return location.reload();
      dialog.close();
      dialog.remove();
      done();
    };
    document.body.appendChild(dialog).showModal();
  }

  window.fetch = async (...request) => {
    for (;;) {
      const response = await send(...request);
      if (response.status !== 401) return response;
      const user = document.getElementById("user")?.textContent;
      if (!user) {
        location.reload();
        return response;
      }
      dispatchEvent(new CustomEvent("fractalbeat:signed-out"));
      renewing ??= new Promise((done) => renew(user, done)).then(() => (renewing = null));
      await renewing;
    }
  };
})();
