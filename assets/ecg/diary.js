/* The patient's diary, and the strips that are pinned for the report. */
(window.fractalbeat ??= {}).ecgDiary = (tab, diaryPanel, pinsPanel) => {
  "use strict";
  const h = fractalbeat.element;
  const { clock } = fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const { save } = fractalbeat.review;
  const input = (properties) =>
    h("input", { className: "input", autocomplete: "off", ...properties });
  const field = (label, control) =>
    h("label", { className: "field" }, h("span", { className: "field-label" }, label), control);
  const submit = (label) => h("button", { className: "button small" }, label);

  function item(time_s, words, below, removal) {
    const when = clock(setup, time_s);
    const go = h(
      "button",
      { type: "button", className: "moment", onclick: () => tab.goTo(time_s, "strip") },
      h("strong", {}, when),
      " ",
      h("bdi", {}, words),
      ...below,
    );
    const remove = h(
      "button",
      { type: "button", className: "quiet", ariaLabel: `Remove ${when} ${words}` },
      "Remove",
    );
    remove.onclick = () => {
      const panel = remove.closest("section");
      save(removal).then(() => panel.querySelector("input").focus());
    };
    return h("li", {}, go, remove);
  }

  const [when, symptom] = [input({}), input({ required: true, maxLength: 300 })];
  const timeLabel = setup.clock_s === null ? "From the start" : "Clock time";
  const entry = h(
    "form",
    { className: "diary-form" },
    field(timeLabel, when),
    field("Symptom", symptom),
    submit("Add"),
  );
  entry.onsubmit = async (event) => {
    event.preventDefault();
    const failure = await save({
      name: "symptoms",
      when: when.value || when.placeholder,
      text: symptom.value,
    });
    if (!failure) entry.reset();
  };
  const file = h("input", { type: "file", id: "diary-file" });
  file.onchange = () => {
    const [chosen] = file.files;
    if (chosen)
      save((revision) => source.request("diary", { revision }, chosen)).then(
        () => (file.value = ""),
      );
  };
  const own = h(
    "button",
    { type: "button", className: "button small", hidden: !setup.annotated },
    "From the file's annotations",
  );
  own.onclick = () => save((revision) => source.request("diary", { revision, own: 1 }, {}));
  const imports = h(
    "div",
    { className: "row" },
    h("label", { className: "button small chooser" }, "Import a table or EDF+", file),
    own,
  );
  const symptoms = h("ul", { className: "moments" });
  diaryPanel.append(entry, imports, symptoms);

  const caption = input({ maxLength: 200 });
  const pinning = h(
    "form",
    { className: "pin-form" },
    field("Caption", caption),
    submit("Pin the strip"),
  );
  const pin = async () => {
    const { finding } = tab.view;
    const text = caption.value || (finding ? `${finding.name}, ${finding.size}` : "");
    if (!(await save({ name: "pin", cursor_s: state.cursor_s, text }))) pinning.reset();
  };
  pinning.onsubmit = (event) => {
    event.preventDefault();
    pin();
  };
  const pins = h("ul", { className: "moments" });
  pinsPanel.append(pinning, pins);

  return {
    pin,
    followCursor: () => (when.placeholder = clock(setup, state.cursor_s)),
    refresh() {
      const fill = (list, items, none) =>
        list.replaceChildren(...(items.length ? items : [h("li", { className: "caption" }, none)]));
      const felt = tab.lists.diary.map(({ time_s, words, rhythm, urgent }) => {
        const below = h(
          "small",
          { className: urgent ? "urgent-name" : "" },
          (urgent ? "! " : "") + rhythm,
        );
        return item(time_s, words, [below], {
          name: "drop_symptom",
          cursor_s: time_s,
          text: words,
        });
      });
      fill(
        symptoms,
        felt,
        "No symptom yet. Each is shown with the rhythm within a minute of it. A table needs the headings time and symptom.",
      );
      const pinned = tab.lists.pins.map(({ time_s, words, number }) =>
        item(time_s, words, [], { name: "withdraw", target: number }),
      );
      fill(
        pins,
        pinned,
        "None yet. A pinned strip is printed in the report, around the cursor and with every lead.",
      );
    },
  };
};
