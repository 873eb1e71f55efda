/* Adding records: files dropped on any page or chosen in the library, and PhysioNet downloads.
   Their panel stands outside Dash's tree, so it stays when the page changes. */
(() => {
  "use strict";
  const fractalbeat = (window.fractalbeat ??= {});
  const MAX_LINES = 8;
  const NOTE_MS = 15000;
  const MAX_FILES = 10000;
  const h = (...parts) => fractalbeat.element(...parts);
  const button = (label, onclick) => h("button", { type: "button", className: "button", onclick }, label);
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  const hidden = (path) => path.split("/").some((step) => step.startsWith("."));
  let panel;
  let closing;
  let queue = Promise.resolve();
  let activeToken = null;

  function show(...content) {
    panel ??= document.body.appendChild(h("section", { id: "transfer", ariaLabel: "Adding records" }));
    clearTimeout(closing);
    panel.replaceChildren(...content);
    panel.hidden = !content.length;
  }

  function report({ records = [], notes = [], problems = [] }) {
    const box = (lines, kind, role) => {
      const more = lines.length > MAX_LINES ? [`…and ${lines.length - MAX_LINES} more`] : [];
      const shown = [...lines.slice(0, MAX_LINES), ...more].map((line) => h("p", {}, line.replace(/(?<![./])$/, ".")));
      return lines.length ? [h("div", { className: `notice ${kind}`, role }, ...shown)] : [];
    };
    const count = records.length > 1 ? [`${records.length.toLocaleString("en")} records of this upload are in the library`] : [];
    const boxes = [
      ...box([...count, ...notes], "", "status"),
      ...box(problems, records.length ? "notice-warning" : "notice-error", "alert"),
    ];
    show(...boxes, ...(boxes.length ? [button("Close", () => show())] : []));
    if (!problems.length) closing = setTimeout(show, NOTE_MS);
  }

  /** Run `work(signal, advance)` behind a progress bar, after any that is under way. */
  function run(work) {
    const startedAt = location.pathname;
    queue = queue.then(async () => {
      const control = new AbortController();
      const step = h("p", { role: "status" }, "Starting");
      const bar = h("progress", { ariaLabel: "Progress" });
      const cancel = button("Cancel", () => control.abort());
      show(step, bar, cancel);
      const advance = (fraction, text, final = false) => {
        [bar.value, step.textContent, cancel.disabled] = [fraction, text, final];
      };
      const outcome = await work(control.signal, advance).catch((error) =>
        control.signal.aborted ? { notes: ["Cancelled. Nothing was kept."] } : { problems: [error.message] },
      );
      report(outcome);
      if (outcome.records?.length === 1 && location.pathname === startedAt) {
        const address = fractalbeat.url(`record/${outcome.records[0]}`);
        if (startedAt.startsWith(address)) fractalbeat.trigger("refresh");
        else fractalbeat.go(address);
      } else if (document.getElementById("library")) {
        fractalbeat.library.reload();
      }
    });
  }

  function discard() {
    const options = { method: "DELETE", keepalive: true };
    const sent = activeToken && fetch(fractalbeat.url(`api/upload/${activeToken}`), options).catch(() => {});
    activeToken = null;
    return sent;
  }
  addEventListener("pagehide", discard);

  async function sendPiece(address, body, signal) {
    for (let attempt = 1; attempt <= 3; attempt++) {
      const response = await fetch(address, { method: "PUT", body, signal }).catch(() => null);
      signal.throwIfAborted();
      const answer = await response?.json().catch(() => null);
      if (response?.ok) return;
      if (answer?.error) throw new Error(answer.error);
      if (response?.status === 413) throw new Error("A proxy refused the upload. It must allow requests of 1 MB.");
      await pause(500 * attempt);
    }
    await body.arrayBuffer().catch(() => {
      throw new Error("A file changed or could not be read, and nothing was kept. Add the files again.");
    });
    throw new Error("The connection to the server was lost, and nothing was kept. Add the files again.");
  }

  /** Upload [path, File] pairs, which may still be being listed. */
  function upload(listing) {
    run(async (signal, advance) => {
      const files = (await listing).filter(([path]) => !hidden(path));
      const stream = new Blob(files.map(([, file]) => file));
      const announced = files.map(([path, file]) => [path, file.size]);
      const { token, piece_bytes: size } = await fractalbeat.request("api/upload", announced);
      const megabytes = (bytes) => (bytes / 2 ** 20).toFixed(1);
      activeToken = token;
      try {
        for (let offset = 0; offset < stream.size; offset += size) {
          advance(offset / stream.size, `Uploading: ${megabytes(offset)} of ${megabytes(stream.size)} MB`);
          const address = fractalbeat.url(`api/upload/${token}?offset=${offset}`);
          await sendPiece(address, stream.slice(offset, offset + size), signal);
        }
        signal.throwIfAborted();
        advance(1, "Checking the files", true);
        activeToken = null;
        return await fractalbeat.request(`api/upload/${token}`, {});
      } finally {
        await discard();
      }
    });
  }

  async function listEntry(entry, files) {
    if (hidden(entry.name) || files.length > MAX_FILES) return;
    if (entry.isFile) {
      files.push([entry.fullPath.slice(1), await new Promise((ok, fail) => entry.file(ok, fail))]);
      return;
    }
    // A folder gives its entries a batch at a time.
    const reader = entry.createReader();
    const next = () => new Promise((ok, fail) => reader.readEntries(ok, fail));
    for (let batch = await next(); batch.length; batch = await next()) {
      for (const child of batch) await listEntry(child, files);
    }
  }

  async function listDropped(items) {
    // A drop's items can be read only before the first await.
    const dropped = [...items].filter((item) => item.kind === "file");
    const files = [];
    for (const [entry, file] of dropped.map((item) => [item.webkitGetAsEntry(), item.getAsFile()])) {
      if (entry?.isDirectory) await listEntry(entry, files);
      else files.push([file.name, file]);
    }
    return files;
  }

  // A file input of another page, such as the cohort's, takes its own drops.
  const ours = (event) =>
    event.dataTransfer?.types.includes("Files") && !event.defaultPrevented && event.target.type !== "file";
  addEventListener("dragover", (event) => {
    if (!ours(event)) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!ours(event)) return;
    event.preventDefault();
    upload(listDropped(event.dataTransfer.items));
  });

  /** A real file input that looks like a button. */
  fractalbeat.fileChooser = (label, className, properties) => {
    const input = h("input", { type: "file", multiple: true, ...properties });
    input.onchange = () => {
      const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
      input.value = "";
      if (files.length) upload(files);
    };
    return h("label", { className: `${className} chooser` }, label, input);
  };

  fractalbeat.fetchFromPhysioNet = (names) =>
    run(async (signal, advance) => {
      const path = `api/library/physionet/${(await fractalbeat.request("api/library/physionet", names)).token}`;
      for (;;) {
        const { fraction, step, outcome } = await fractalbeat.request(path);
        if (outcome?.records.length) return outcome;
        if (signal.aborted) await fractalbeat.request(`${path}/cancel`, {});
        signal.throwIfAborted();
        if (outcome) return outcome;
        advance(fraction, step);
        await pause(200);
      }
    });
})();
