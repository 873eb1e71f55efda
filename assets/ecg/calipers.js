/* Calipers: two legs that measure a time, and can be marched along the strip. */
(window.fractalbeat ??= {}).ecgCalipers = (tab, strip, frame) => {
  "use strict";
  const { box, clamp } = fractalbeat.ecgCanvas;
  const { setup, state } = tab;
  const [COLOUR, FINE_S, NARROWEST_S] = ["#005a8c", 0.004, 0.02];
  const NAMES = {
    from_s: "Left leg of the calipers; the arrow keys move it",
    both: "Calipers; the arrow keys march them along, and with Shift nudge them",
    to_s: "Right leg of the calipers; the arrow keys move it",
  };

  function move(part, by_s) {
    const { from_s, to_s } = state.calipers;
    const [least_s, most_s] = [
      part === "to_s" ? from_s + NARROWEST_S - to_s : -from_s,
      part === "from_s" ? to_s - NARROWEST_S - from_s : setup.duration_s - to_s,
    ];
    for (const leg of part === "both" ? ["from_s", "to_s"] : [part]) {
      state.calipers[leg] += clamp(by_s, least_s, most_s);
    }
    tab.redraw();
  }

  const handles = Object.entries(NAMES).map(([part, title]) => {
    const className = part === "both" ? "caliper caliper-reading" : "caliper";
    const handle = fractalbeat.element("button", {
      type: "button",
      className,
      title,
      hidden: true,
    });
    let last_s = null;
    handle.onpointerdown = (event) => {
      handle.setPointerCapture(event.pointerId);
      last_s = strip.timeAt(event);
    };
    handle.onpointermove = (event) => {
      if (last_s === null) return;
      move(part, strip.timeAt(event) - last_s);
      last_s = strip.timeAt(event);
    };
    handle.onlostpointercapture = () => (last_s = null);
    handle.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction) return;
      event.preventDefault();
      event.stopPropagation();
      const { from_s, to_s } = state.calipers;
      const [usual_s, shifted_s] =
        part === "both" ? [to_s - from_s, FINE_S] : [FINE_S, 10 * FINE_S];
      move(part, direction * (event.shiftKey ? shifted_s : usual_s));
      tab.reveal(state.calipers[direction > 0 ? "to_s" : "from_s"]);
    };
    return frame.appendChild(handle);
  });

  return {
    /** Open them on the interval at the cursor, or put them away. */
    toggle() {
      const beats_s = tab.source
        .beats(state.cursor_s - 5, state.cursor_s + 5)
        .map((beat) => beat.time_s);
      const near = (time_s) =>
        time_s >= state.start_s && time_s <= state.start_s + strip.layout().span_s;
      const before_s = beats_s.findLast((time_s) => time_s <= state.cursor_s + 0.05);
      const from_s = near(before_s) ? before_s : Math.min(state.cursor_s, setup.duration_s - 0.8);
      const after_s = beats_s.find((time_s) => time_s > from_s);
      state.calipers = state.calipers
        ? null
        : { from_s, to_s: near(after_s) ? after_s : from_s + 0.8 };
      tab.redraw();
      requestAnimationFrame(() =>
        (state.calipers ? handles[1] : frame).focus({ preventScroll: true }),
      );
    },
    draw(pen, lines) {
      const { from_s, to_s } = state.calipers ?? {};
      const width_s = to_s - from_s;
      for (const line of state.calipers ? lines : []) {
        const first = state.marching ? Math.ceil((line.from_s - from_s) / width_s) : 0;
        const last = state.marching ? Math.floor((line.to_s - from_s) / width_s) : 1;
        for (let n = first; n <= last; n++) {
          const [time_s, leg] = [from_s + n * width_s, n === 0 || n === 1];
          if (time_s < line.from_s || time_s > line.to_s) continue;
          box(
            pen,
            leg ? COLOUR : `${COLOUR}80`,
            line.toX(time_s) - 0.75,
            line.top,
            leg ? 1.5 : 1,
            line.bottom - line.top,
          );
        }
      }
      const reading = `${Math.round(1000 * width_s)} ms · ${Math.round(60 / width_s)} bpm`;
      for (const [n, time_s] of [from_s, (from_s + to_s) / 2, to_s].entries()) {
        const line = lines.find((each) => each.from_s <= time_s && time_s <= each.to_s);
        const handle = handles[n];
        handle.hidden = !line;
        if (!line) continue;
        handle.ariaLabel = `${reading}. ${handle.title}`;
        handle.textContent = n === 1 ? reading : "↔";
        Object.assign(handle.style, {
          left: `${line.toX(time_s)}px`,
          top: `${line.top + (n === 1 ? 2 : 28)}px`,
        });
      }
    },
  };
};
