/* Beat shapes: a card for each family of beats, and the buttons that retype the chosen one. */
(window.fractalbeat ??= {}).ecgShapes = (tab, panel) => {
  "use strict";
  const h = fractalbeat.element;
  const { prepare, box, write, clamp } = fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const MOST_DRAWN = 16;
  const number = (count) => count.toLocaleString("en");
  const button = (label, onclick, more = {}) =>
    h("button", { type: "button", className: "button small", onclick, ...more }, label);
  const [what, grid] = [h("strong", {}), h("div", { className: "shape-grid" })];
  const types = setup.types.map((type) =>
    button(type, () => retype(type), { ariaLabel: `Type them as ${type}` }),
  );
  const remove = button("Not beats", () => retype("X"), { title: "Delete them all, as artefacts" });
  const show = button("See them on the strip", () => tab.stepThrough({ ...chosen }));
  panel.append(
    h("div", { className: "row shape-actions" }, what, "Type as", ...types, remove, show),
    grid,
  );
  let [found, stale, loading, reach] = [null, true, false, []];
  let chosen = { shape: null, only: "" };

  const beats = (count, type = "") => `${number(count)} ${type} beat${count === 1 ? "" : "s"}`;
  const total = ({ counts }) => Object.values(counts).reduce((sum, count) => sum + count, 0);

  function retype(label) {
    if (found) fractalbeat.review.save({ name: "retype_shape", ...chosen, label });
  }

  function choose(shape, only = "") {
    const before = chosen.shape;
    chosen = { shape, only };
    const card = found.cards.find((each) => each.shape === shape);
    const count = only ? card.counts[only] : total(card);
    what.textContent = `${card.name}: ${only ? "its" : "all"} ${beats(count, only)}`;
    for (const [n, canvas] of grid.querySelectorAll("canvas").entries())
      if ([shape, before].includes(found.cards[n].shape)) overlay(canvas, found.cards[n]);
    for (const control of grid.querySelectorAll("[data-shape]")) {
      control.ariaPressed = +control.dataset.shape === shape && control.dataset.only === only;
      control.tabIndex = +control.dataset.shape === shape ? 0 : -1;
    }
  }

  /** Each type is drawn in proportion to its share, unless the reviewer has chosen that type. */
  function examplesOf(card) {
    const all = [...card.traces.keys()];
    if (card.shape === chosen.shape && chosen.only)
      return all.filter((example) => card.types[example] === chosen.only);
    const byCount = Object.entries(card.counts).sort((a, b) => a[1] - b[1]);
    return byCount.flatMap(([type, count]) =>
      all
        .filter((example) => card.types[example] === type)
        .slice(0, Math.round((MOST_DRAWN * count) / total(card))),
    );
  }

  /** Every card has the same scale, so that sizes can be compared. */
  function overlay(canvas, card) {
    const { pen, width, height } = prepare(canvas);
    const [leads, order] = [found.leads.slice(0, 2), examplesOf(card)];
    const [from_s, to_s] = found.span_s;
    for (const [column, lead] of leads.entries()) {
      const [left, own] = [(column * width) / leads.length, width / leads.length - 4];
      for (let time_s = -0.2; time_s < to_s; time_s += 0.2) {
        box(
          pen,
          "#f3cfcf",
          Math.round(left + ((time_s - from_s) / (to_s - from_s)) * own),
          0,
          1,
          height,
        );
      }
      const scale = ((state.inverted ? -0.48 : 0.48) * height) / reach[column];
      for (const example of order) {
        const trace = card.traces[example][column];
        pen.beginPath();
        for (const [n, value] of trace.entries()) {
          pen.lineTo(left + (n / trace.length) * own, clamp(height / 2 - value * scale, 0, height));
        }
        Object.assign(pen, {
          strokeStyle: `${setup.type_colours[card.types[example]]}66`,
          lineWidth: 1,
        });
        pen.stroke();
      }
      write(pen, setup.leads[lead].name, left + 2, 7, { size: 10 });
    }
  }

  function cardOf(card) {
    const control = (className, only, ...content) => {
      const made = h(
        "button",
        { type: "button", className, onclick: () => choose(card.shape, only) },
        ...content,
      );
      Object.assign(made.dataset, { shape: card.shape, only });
      return made;
    };
    const head = h("span", {}, h("strong", {}, card.name), ` · ${beats(total(card))}`);
    const chips = Object.entries(card.counts).map(([type, count]) => {
      const chip = control("shape-chip", type, `${type} ${number(count)}`);
      chip.style.setProperty("--type", setup.type_colours[type]);
      return chip;
    });
    const whole = control("shape-whole", "", head, h("canvas", {}));
    whole.ondblclick = show.onclick;
    return h("div", { className: "shape" }, whole, h("div", { className: "row" }, ...chips));
  }

  function draw() {
    const focused = grid.contains(document.activeElement);
    grid.replaceChildren(...found.cards.map(cardOf));
    if (!found.cards.length)
      return grid.append(h("p", { className: "empty" }, "This record has no beats."));
    const peaks = (column) =>
      found.cards
        .toSorted((a, b) => total(b) - total(a))
        .slice(0, 6)
        .flatMap((card) => card.traces.map((leads) => Math.max(...leads[column].map(Math.abs))));
    reach = found.leads.map(
      (_, column) =>
        peaks(column).sort((a, b) => b - a)[Math.floor(peaks(column).length / 40)] || 1,
    );
    for (const [n, canvas] of grid.querySelectorAll("canvas").entries())
      overlay(canvas, found.cards[n]);
    const card = found.cards.find(({ shape }) => shape === chosen.shape) ?? found.cards[0];
    choose(card.shape, card.counts[chosen.only] ? chosen.only : "");
    if (focused) grid.querySelector('[aria-pressed="true"]').focus();
  }

  function showJob({ key, state: stage, fraction, step }) {
    const going = stage === "waiting" || stage === "running";
    const tell = (name) => fractalbeat.request(`api/jobs/${key}/${name}`, {}).then(load, load);
    if (grid.firstChild?.dataset?.going !== String(going)) {
      const parts = going
        ? [h("progress", { ariaLabel: "Progress" }), button("Cancel", () => tell("cancel"))]
        : [button("Run again", () => tell("forget"))];
      grid.replaceChildren(h("div", { className: "job" }, h("p", { role: "status" }), ...parts));
      grid.firstChild.dataset.going = going;
    }
    grid.querySelector("p").textContent = stage === "cancelled" ? "Cancelled." : step;
    if (going) grid.querySelector("progress").value = fraction;
    if (going) setTimeout(() => panel.clientWidth && load(), 300);
  }

  async function load() {
    if (loading) return;
    [loading, stale] = [true, false];
    try {
      const answer = await source.request("shapes");
      found = answer.job ? null : answer;
      if (found) draw();
      else showJob(answer.job);
    } catch (error) {
      found = null;
      grid.replaceChildren(
        h("p", { className: "notice notice-error", role: "alert" }, error.message),
      );
    }
    panel.firstChild.hidden = !found?.cards.length;
    loading = false;
    if (stale) await load();
  }

  return {
    retype,
    outdate: () => (stale = true),
    show: () => (stale || !found ? load() : draw()),
    step(direction) {
      const next =
        found?.cards[found.cards.findIndex(({ shape }) => shape === chosen.shape) + direction];
      if (!next) return;
      choose(next.shape);
      grid.querySelector('[aria-pressed="true"]').focus();
    },
  };
};
