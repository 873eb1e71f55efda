/* The review bar: its buttons and keys, the notes and history, and the list of shortcuts.
   Each action is saved at once, and quotes the revision that this page has shown. */
(() => {
  "use strict";
  const element = (...parts) => fractalbeat.element(...parts);

  // Each command: its id, label, key and help. A list of commands is one group of buttons.
  const GROUPS = [
    [
      ["start_here", "Start here", "[", "Move the start of this episode, or of the next, to the cursor"],
      ["end_here", "End here", "]", "Move the end of this episode, or of the last, to the cursor"],
    ],
    [
      ["add", "Add AF", "a", "Add an episode: once at one end, then again at the other"],
      ["noise", "Noise", "m", "Mark a stretch as noise: once at one end, then again at the other"],
      ["mark", "Mark…", "u", "Mark a stretch as any finding, or type its beats: once at one end, then again at the other"],
    ],
    [
      ["add_beat", "+ Beat", "b", "Add a beat at the cursor"],
      ["delete_beat", "− Beat", "d", "Delete the beat at the cursor"],
    ],
    [
      ["undo", "Undo", "z", "Undo (also Ctrl+Z)"],
      ["redo", "Redo", "y", "Redo (also Ctrl+Y or Ctrl+Shift+Z)"],
    ],
    [
      ["notes", "Notes", "t", "Write a note, or see and remove earlier edits"],
      ["finish", "Finish", "f", "Sign and seal the review, or reopen it"],
      ["help", "Keys", "?", "List the keyboard shortcuts"],
    ],
  ];
  /** The tab in view. Each has `commands` and `keys` of its own. */
  const tab = () => (document.getElementById("ecg") ? fractalbeat.ecg : fractalbeat.rhythm);
  const setupOfTab = () => tab().setup;
  const groupsOfTab = () => [...tab().commands, ...GROUPS];
  const commands = () => groupsOfTab().flat();
  const FINDING_KEYS = [
    ["n p", "Next and previous finding"],
    ["c x", "Confirm or reject the finding, and go on to the next"],
  ];
  const STRETCHES = ["add", "noise", "mark"];
  const NUDGES_S = { h: -0.1, l: 0.1 };

  let bar = null;
  let queue = Promise.resolve();

  /** The bar of the page as it is now. Dash makes a new place for it with each page. */
  function currentBar() {
    const place = document.getElementById("review");
    if (!place || !tab()?.view.id) return null;
    if (bar?.place !== place || bar.seed !== place.dataset.state) bar = build(place);
    return bar;
  }

  function build(place) {
    const buttons = {};
    const button = ([id, label, key, help]) => {
      buttons[id] = element("button", { type: "button", className: "button small", onclick: () => run(id) }, label);
      buttons[id].dataset.tip = `${help}. Key: ${key}`;
      buttons[id].setAttribute("aria-keyshortcuts", key);
      return buttons[id];
    };
    const groups = groupsOfTab().map((group) => element("span", { className: "review-group" }, ...group.map(button)));
    const { sealed, fixed } = JSON.parse(place.dataset.state);
    const badge = element("strong");
    const message = element("span", { role: "status" }, sealed || fixed ? "" : "Click where you want to edit.");
    const alert = element("span", { role: "alert", className: "notice notice-error", hidden: true });
    const doubts = element("p", { className: "notice notice-warning" });
    const line = element("div", { className: "review-line" }, badge, message, alert, groups.pop());
    place.replaceChildren(element("div", { className: "review-buttons" }, ...groups), line, doubts);
    const seed = place.dataset.state;
    return { place, seed, buttons, badge, message, alert, doubts, state: JSON.parse(seed), mark: null, epoch: 0 };
  }

  const isLocked = () => bar.state.sealed || bar.state.fixed;

  function draw() {
    if (!currentBar()) return;
    const { buttons, state, mark } = bar;
    // A disabled button would drop the keyboard's focus, and could not say why it is disabled.
    const idle = { undo: !state.undo, redo: !state.redo };
    bar.place.classList.toggle("locked", isLocked());
    const open = ["notes", "help", ...(state.fixed ? [] : ["finish"])];
    for (const [id, button] of Object.entries(buttons)) {
      button.setAttribute("aria-disabled", isLocked() ? !open.includes(id) : Boolean(idle[id]));
    }
    for (const id of STRETCHES) buttons[id].setAttribute("aria-pressed", mark?.id === id);
    buttons.notes.textContent = state.n_notes ? `Notes (${state.n_notes})` : "Notes";
    buttons.finish.textContent = state.sealed ? "Reopen" : "Finish";
    const left = state.n_unchecked && state.status !== "unreviewed" ? `, ${state.n_unchecked} not checked` : "";
    bar.badge.textContent = state.status[0].toUpperCase() + state.status.slice(1) + left;
    bar.doubts.textContent = state.doubts.join(" ");
    bar.doubts.hidden = !state.doubts.length;
  }

  function say(text, failed = false) {
    bar.message.textContent = failed ? "" : text;
    bar.alert.textContent = failed ? text : "";
    bar.alert.hidden = !failed;
    if (failed) bar.alert.scrollIntoView({ block: "nearest" });
  }

  function route(tail = "") {
    const { id, query } = tab().view;
    return `api/review/${encodeURIComponent(id)}${tail}?${query}`;
  }

  /** Save an action after those already waiting; a function is given the revision, and posts it.
      Resolves to an error's message, or to null. */
  function save(action) {
    const [owner, epoch, path] = [bar, bar.epoch, route()];
    const post = typeof action === "function" ? action : (revision) => fractalbeat.request(path, { ...action, revision, signer: fractalbeat.signing.name() });
    const send = async () => {
      // What waited behind a conflict was decided on the same stale view.
      if (owner.epoch !== epoch) return owner.alert.textContent;
      let failure = null;
      const { revision: seen, sealed } = owner.state;
      try {
        owner.state = await post(seen);
      } catch (error) {
        failure = error.message[0].toUpperCase() + error.message.slice(1);
        if (error.data?.state) {
          owner.state = error.data.state;
          owner.epoch += 1;
          if (owner.state.last) failure += ` The latest change: ${owner.state.last}.`;
        }
      }
      if (currentBar() === owner && owner.state.sealed !== sealed && !failure) {
        // Sealing and reopening change the whole page. The settings that were sealed stay in force.
        owner.epoch += 1;
        fractalbeat.change({ ...owner.state.settings, version: null }, true);
        return null;
      }
      if (currentBar() === owner && owner.state.revision !== seen) await tab().reload();
      if (currentBar()) say(failure ?? `Saved. ${owner.state.last}.`, Boolean(failure));
      draw();
      return failure;
    };
    return (queue = queue.then(send, send));
  }

  function setMark(mark) {
    bar.mark = mark;
    tab().setMark(mark?.time_s ?? null);
    draw();
  }

  function run(id) {
    if (!currentBar()) return;
    const { cursor_s } = tab().view;
    const { mark } = bar;
    if (tab().commands.flat().some(([own]) => own === id)) return tab().run(id);
    if (id === "help") return showHelp();
    if (id === "notes") return showNotes();
    if (id === "finish") {
      const [{ state }, path, owner] = [bar, route(), bar];
      if (state.sealed) return save({ name: "reopen" });
      if (state.fixed) return save({ name: "finish" });
      const seal = (signer) => save((revision) => fractalbeat.request(path, { name: "finish", text: owner.state.seen, revision, signer }));
      // What is unchecked is known only once the edits that are on their way have been saved.
      return queue.then(() => fractalbeat.signing.ask(owner.state, seal));
    }
    if (bar.state.sealed && (id === "undo" || id === "redo")) return say("This review is sealed. Reopen it to make a new version.", true);
    if (!STRETCHES.includes(id)) return save({ name: id, cursor_s });
    if (mark?.id !== id) {
      setMark({ id, time_s: cursor_s });
      return say(`One end is set. Move the cursor to the other, then press ${bar.buttons[id].textContent} again. Esc gives up.`);
    }
    const ends = { cursor_s, mark_s: mark.time_s };
    if (id === "mark") return askWhatItIs(ends);
    setMark(null);
    return save({ name: id, ...ends });
  }

  function askWhatItIs(ends) {
    const { kinds, types } = setupOfTab();
    const group = (label, options) => element("optgroup", { label }, ...options.map(([value, text]) => new Option(text, value)));
    const findings = Object.entries(kinds).filter(([, kind]) => kind.group !== "extreme");
    const select = element(
      "select",
      { name: "choice", className: "input", size: 14, required: true, ariaLabel: "What the stretch is" },
      group("A finding", findings.map(([key, { name }]) => [key, name])),
      group("Its beats", types.map((type) => [type, `Type them as ${type}`])),
    );
    select.onkeydown = ({ key }) => {
      const [kind] = findings.find(([, { shortcut }]) => shortcut === key) ?? [];
      if (kind) select.value = kind;
      if (key === "Enter" || kind) select.form.requestSubmit();
    };
    const title = `Mark these ${Math.abs(ends.cursor_s - ends.mark_s).toFixed(1)} s`;
    const dialog = fractalbeat.ask(title, [select], "Mark", "primary", async ({ choice }) => {
      const action = kinds[choice] ? { name: "mark", finding: choice } : { name: "retype", label: choice };
      const failure = await save({ ...action, ...ends });
      if (failure) throw new Error(failure);
    });
    dialog.addEventListener("close", () => setMark(null));
  }

  /** The beat at the cursor, or all the beats of a stretch of which one end is set. */
  function retype(label) {
    const mark_s = bar.mark?.time_s;
    if (bar.mark) setMark(null);
    return save({ name: "retype", cursor_s: tab().view.cursor_s, mark_s, label });
  }

  function showDialog(title, ...content) {
    const close = element("button", { type: "button", className: "button small" }, "Close");
    const head = element("div", { className: "card-head" }, element("h2", {}, title), close);
    const dialog = element("dialog", { className: "review-dialog stack", ariaLabel: title }, head, ...content);
    close.onclick = () => dialog.close();
    dialog.onclose = () => dialog.remove();
    bar.place.append(dialog);
    dialog.showModal();
  }

  function showHelp() {
    const relabelling = ["1–9", `Relabel it, and go on: ${fractalbeat.ecgVerdicts.keysInWords(setupOfTab())}`];
    const rows = [...FINDING_KEYS, relabelling, ...tab().keys, ...commands().map(([, , key, help]) => [key, help])].flatMap(([keys, help]) => [
      element("dt", {}, ...keys.split(" ").map((key) => element("kbd", {}, key))),
      element("dd", {}, help),
    ]);
    const how = element("p", { className: "caption" }, "Click a plot or the ECG to place the cursor. Every edit is saved at once.");
    showDialog("Keyboard shortcuts", how, element("dl", {}, ...rows));
  }

  // A sign-in that ends is renewed within the page. Should the page be left instead, the note is kept.
  const draftKey = () => `note ${document.getElementById("user")?.textContent} ${tab().view.id}`;
  addEventListener("fractalbeat:signed-out", () => {
    if (currentBar()?.draft) sessionStorage.setItem(draftKey(), bar.draft);
  });

  function showNotes() {
    const owner = bar;
    const text = element("textarea", { className: "input", rows: 3, autofocus: true, dir: "auto", value: owner.draft ?? sessionStorage.getItem(draftKey()) ?? "" });
    text.oninput = () => (owner.draft = text.value);
    const atCursor = element("input", { type: "checkbox" });
    const submit = element("button", { className: "button primary" }, "Save note");
    const problem = element("p", { role: "alert", className: "notice notice-error", hidden: true });
    const list = element("ol", { className: "review-history", tabIndex: 0, ariaLabel: "History" });
    const form = element(
      "form",
      { className: "stack" },
      element("label", { className: "field" }, element("span", { className: "field-label" }, "Note for the report (Ctrl+Enter saves)"), text),
      element("div", { className: "row" }, submit, element("label", {}, atCursor, " About the moment at the cursor")),
    );

    async function refresh(failure = null) {
      const { steps } = await fractalbeat.request(route("/history")).catch((error) => {
        failure ??= error.message;
        return {};
      });
      Object.assign(problem, { textContent: failure ?? "", hidden: !failure });
      if (steps) list.replaceChildren(...(steps.length ? steps.map(row) : [element("li", { className: "muted" }, "No edits yet.")]));
    }

    function row({ what, note, who, when, number, void: isVoid }) {
      const words = element(isVoid ? "del" : "div", {}, what, ...(note ? [element("q", { dir: "auto" }, note)] : []));
      const item = element("li", {}, element("div", {}, words, element("small", { className: "muted" }, `${who}, ${when}`)));
      const onclick = () => save({ name: "withdraw", target: number }).then(refresh).then(() => list.focus());
      if (number) item.append(element("button", { type: "button", className: "button small", ariaLabel: `Remove: ${what}`, onclick }, "Remove"));
      return item;
    }

    form.onsubmit = async (event) => {
      event.preventDefault();
      if (text.readOnly) return;
      text.readOnly = true;
      const cursor_s = atCursor.checked ? tab().view.cursor_s : null;
      const failure = await save({ name: "note", text: text.value, cursor_s }).finally(() => (text.readOnly = false));
      if (!failure) owner.draft = text.value = "";
      if (!failure) sessionStorage.removeItem(draftKey());
      await refresh(failure);
    };
    text.onkeydown = (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
    };
    form.hidden = isLocked();
    showDialog("Notes and history", form, problem, element("h3", {}, "History"), list);
    refresh();
  }

  function commandFor(event) {
    const key = event.key.toLowerCase();
    // Many keyboards type [ and ] with AltGr or Option, which must not count as a modifier.
    if ((key === "[" || key === "]") && !event.metaKey) return commands().find((c) => c[2] === key)[0];
    if (event.altKey) return null;
    if (event.ctrlKey || event.metaKey) return { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
    return (commands().find((c) => c[2] === event.key) ?? commands().find((c) => c[2] === key))?.[0];
  }

  addEventListener("keydown", (event) => {
    if (!event.key || fractalbeat.typing(event) || !currentBar()) return;
    if (document.querySelector("dialog[open]")) return;
    if (event.key === "Escape") {
      setMark(null);
      return say("");
    }
    const nudge_s = !(event.ctrlKey || event.metaKey || event.altKey) && NUDGES_S[event.key];
    if (nudge_s) return tab().setCursor(tab().view.cursor_s + nudge_s);
    const id = commandFor(event);
    if (!id || event.repeat) return;
    event.preventDefault();
    run(id);
  });
  addEventListener("fractalbeat:view", draw);
  (window.fractalbeat ??= {}).review = {
    save: (action) => currentBar() && save(action),
    retype: (label) => currentBar() && retype(label),
    say: (...words) => currentBar() && say(...words),
  };
})();
