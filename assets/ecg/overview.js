/* The two thin views beside the strip: the whole record above it, and two minutes below it. */
(window.fractalbeat ??= {}).ecgOverview = (tab, whole, context) => {
  "use strict";
  const { INK, ACCENT, clamp, prepare, box, write, extent, pending, bars, clock } =
    fractalbeat.ecgCanvas;
  const { setup, state, source } = tab;
  const [CONTEXT_S, SCALE_PX] = [120, 24];
  let drawn = {};
  let around_s = 0;

  /** A week can hold thousands of findings, so all but the part in view is drawn once. */
  function paintWhole(pen, width, height) {
    const toX = (time_s) => (time_s / setup.duration_s) * width;
    const { rate_bpm = [], findings = [] } = tab.lists;
    const [top, bottom] = [13, height - 7];
    box(pen, "#f3f5f8", 0, top, width, height - top);
    for (const { kind, start_s, end_s, urgent, status } of findings.toReversed()) {
      const { colour, group, measure } = setup.kinds[kind];
      if (status === "rejected" || (measure === "rate" && !urgent)) continue;
      const [x, length] = [toX(start_s), toX(end_s - start_s)];
      if (group === "episode") box(pen, `${colour}55`, x, top, Math.max(length, 1), bottom - top);
      else
        box(
          pen,
          colour,
          x,
          urgent ? bottom - 5 : bottom + 1,
          Math.max(length, urgent ? 2 : 1),
          height,
        );
    }
    const rates = rate_bpm.filter((rate) => rate !== null);
    const step = Math.max(...rates) > 150 ? 50 : 25;
    const low = step * Math.floor(Math.min(...rates, 50) / step);
    const high = step * Math.ceil(Math.max(...rates, 100) / step);
    const toY = (rate) => bottom - ((rate - low) / (high - low)) * (bottom - top);
    for (let rate = low; rate <= high; rate += step) {
      box(pen, "#d5dbe2", 0, Math.round(toY(rate)), width, 1);
      write(pen, rate, -3, toY(rate), { align: "right", size: 10 });
    }
    pen.beginPath();
    for (const [n, rate] of rate_bpm.entries()) {
      if (rate === null) continue;
      pen[rate_bpm[n - 1] ? "lineTo" : "moveTo"](((n + 0.5) / rate_bpm.length) * width, toY(rate));
    }
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
    pen.stroke();
    for (const [time_s] of tab.flags())
      write(pen, "⚑", toX(time_s), top + 6, { colour: "#5b2a86" });
    write(pen, clock(setup, 0), 0, 6);
    write(pen, "Heart rate, bpm", width / 2, 6, { align: "center" });
    write(pen, clock(setup, setup.duration_s), width, 6, { align: "right" });
  }

  function drawWhole([from_s, to_s]) {
    const { pen, height } = prepare(whole);
    const width = whole.clientWidth - SCALE_PX;
    pen.translate(SCALE_PX, 0);
    const sameSize = drawn.image?.width === whole.width && drawn.image.height === whole.height;
    if (drawn.lists === tab.lists && sameSize) {
      pen.putImageData(drawn.image, 0, 0);
    } else {
      paintWhole(pen, width, height);
      drawn = { lists: tab.lists, image: pen.getImageData(0, 0, whole.width, whole.height) };
    }
    const [left, right] = [from_s, to_s].map((time_s) => (time_s / setup.duration_s) * width);
    Object.assign(pen, { strokeStyle: ACCENT, lineWidth: 2 });
    pen.strokeRect(left - 1, 13, right - left + 2, height - 14);
  }

  const contextStart = (middle_s) =>
    clamp(middle_s - CONTEXT_S / 2, 0, Math.max(setup.duration_s - CONTEXT_S, 0));
  const mainLead = () => (state.leads.includes(setup.lead) ? setup.lead : state.leads[0]);
  const read = (start_s) => source.samples("coarse", mainLead(), start_s, start_s + CONTEXT_S);

  function drawContext([from_s, to_s]) {
    const { pen, width, height } = prepare(context);
    around_s = contextStart((from_s + to_s) / 2);
    const toX = (time_s) => ((time_s - around_s) / CONTEXT_S) * width;
    box(pen, `${ACCENT}22`, toX(from_s), 0, toX(to_s) - toX(from_s), height);
    for (const { kind, start_s, end_s, status } of tab
      .findingsWithin(around_s, around_s + CONTEXT_S)
      .toReversed()) {
      if (status !== "rejected")
        box(pen, setup.kinds[kind].colour, toX(start_s), height - 3, toX(end_s) - toX(start_s), 3);
    }
    const samples = read(around_s);
    const { low, high } = extent(samples.values) ?? {};
    const share = (value) => clamp((value - low) / (high - low || 1), 0, 1);
    const toY = (value) => 1 + (height - 6) * (state.inverted ? share(value) : 1 - share(value));
    pending(pen, samples, toX, 0, width, 0, height);
    bars(pen, samples, around_s, CONTEXT_S / width, 0, width, toY);
  }

  function follow(canvas, margin, timeAt, dragging) {
    const go = (event) => {
      const { left, width } = canvas.getBoundingClientRect();
      tab.goTo(timeAt(clamp((event.clientX - left - margin) / (width - margin), 0, 1)));
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      go(event);
    };
    canvas.onpointermove = (event) =>
      dragging && canvas.hasPointerCapture(event.pointerId) && go(event);
  }
  follow(whole, SCALE_PX, (share) => share * setup.duration_s, true);
  follow(context, 0, (share) => around_s + share * CONTEXT_S, false);

  return {
    draw(shown_s) {
      if (whole.clientWidth) drawWhole(shown_s);
      if (context.clientWidth) drawContext(shown_s);
    },
    expect: (middle_s) => context.clientWidth && read(contextStart(middle_s)),
  };
};
