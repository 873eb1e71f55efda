/* The surrogate test of every window, which runs as a job when it is asked for. */
(window.fractalbeat ??= {}).offerSurrogates = (place, setup) => {
  "use strict";
  const { id, query } = setup;
  const h = fractalbeat.element;
  const POLL_MS = 500;
  // An edit replaces this offer, since the answer that it awaits would be out of date.
  const own = h("span", {});
  place.replaceChildren(own);
  const button = (label, onclick) =>
    h("button", { type: "button", className: "link", onclick }, label);
  const tell = (job, action) => fractalbeat.request(`api/jobs/${job.key}/${action}`, {});
  const offer = (words) => own.replaceChildren(words, button("Test every window", follow));
  const progress = h("progress", { ariaLabel: "Windows tested" });

  async function follow() {
    if (!own.isConnected) return;
    try {
      const { job, words } = await fractalbeat.request(`api/rhythm/${id}/surrogates?${query}`);
      if (!job) {
        const href = fractalbeat.url(`api/download/${id}/windows.csv?surrogates=true&${query}`);
        return own.replaceChildren(
          `${words}. `,
          h("a", { href }, "Save the windows with their p (CSV)"),
        );
      }
      if (job.state === "failed" || job.state === "cancelled") {
        await tell(job, "forget");
        return offer(job.error ? `${job.error} ` : "");
      }
      progress.value = job.fraction;
      if (!progress.isConnected)
        own.replaceChildren(
          progress,
          " ",
          button("Cancel", () => tell(job, "cancel")),
        );
      setTimeout(follow, POLL_MS);
    } catch (error) {
      offer(`${error.message} `);
    }
  }
  offer("");
};
