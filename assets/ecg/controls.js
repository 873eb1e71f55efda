/* The ECG tab's keys, wheel and pointer. */
(window.fractalbeat ??= {}).ecgControls = (() => {
  "use strict";
  const GAINS = [2.5, 5, 10, 20, 40];
  const DRAG_PX = 4;

  /** For the review bar: its id, label, key and help. */
  const commands = [
    Object.entries({
      N: "normal",
      S: "supraventricular",
      V: "ventricular",
      Q: "paced or unclear",
    }).map(([type, name]) => [
      `type ${type}`,
      type === "N" ? "Type N" : type,
      type,
      `With Shift: type the beat at the cursor, the marked stretch or the chosen shape as ${name}`,
    ]),
    [["pin", "Pin", "o", "Pin the strip at the cursor for the report"]],
  ];
  const keys = [
    ["← →", "Scroll by a second, or choose another shape"],
    ["PgUp PgDn", "Turn the page"],
    ["↑ ↓ Enter", "In full disclosure: move by a row, and open the strip there"],
    ["g", "The findings by kind. There, Space ticks a strip, and Enter opens it"],
    ["v s", "Next ventricular beat; next supraventricular beat"],
    [", .", "Previous and next beat, or of the type or shape that you are looking through"],
    ["h l", "Move the cursor by 0.1 s"],
    ["Home End", "Go to the start and to the end"],
    ["+ -", "Gain"],
    ["w i e", "Next view; invert; calipers"],
    ["Esc", "Give up a stretch, the calipers, or looking through a shape"],
  ];

  function actionFor(tab, event) {
    const { key, target } = event;
    const { state, setup, findings } = tab;
    const next = (values, value, by) => values[values.indexOf(value) + by];
    const gain = (by) => () => tab.change({ gain: next(GAINS, state.gain, by) ?? state.gain });
    const sideways = (by) => () => {
      if (state.view === "shapes") tab.shapes.step(by);
      else if (state.view === "strip") tab.scroll(by, true);
      else tab.setCursor(state.cursor_s + 5 * by);
    };
    const upright = (by) =>
      state.view === "disclosure" && (() => tab.setCursor(state.cursor_s + by * state.row_s));
    const reviewing = findings && {
      ",": () => tab.stepBeat(-1),
      ".": () => tab.stepBeat(1),
      v: () => tab.stepThrough({ only: "V" }, state.cursor_s),
      s: () => tab.stepThrough({ only: "S" }, state.cursor_s),
      g: () => {
        tab.change({ view: state.view === "kinds" ? "strip" : "kinds" });
        (tab.root.querySelector(".ecg-kinds:not([hidden]) .small-strip") ?? tab).focus();
      },
    };
    return (
      (state.view === "kinds" ? tab.kinds : findings)?.actionFor(event) ||
      {
        ArrowLeft: sideways(-1),
        ArrowRight: sideways(1),
        ArrowUp: upright(-1),
        ArrowDown: upright(1),
        PageUp: () => tab.turn(-1),
        PageDown: () => tab.turn(1),
        Home: () => tab.goTo(0),
        End: () => tab.goTo(setup.duration_s),
        Enter:
          state.view === "disclosure" &&
          !target.closest?.("button, a, summary") &&
          (() => tab.goTo(state.cursor_s, "strip")),
        "+": gain(1),
        "=": gain(1),
        "-": gain(-1),
        w: () => tab.change({ view: next(tab.views, state.view, 1) ?? "strip" }),
        i: () => tab.change({ inverted: !state.inverted }),
        e: state.view === "strip" && tab.toggleCalipers,
        Escape: tab.giveUp,
        ...reviewing,
      }[key]
    );
  }

  function press(tab, event) {
    if (event.ctrlKey || event.metaKey || event.altKey || fractalbeat.typing(event)) return;
    const action = !document.querySelector("dialog[open]") && actionFor(tab, event);
    if (!action) return;
    event.preventDefault();
    action();
  }

  /** A click places the cursor. A drag scrolls, or with the calipers out, measures. */
  function followStrip(tab, strip, canvas) {
    const { state } = tab;
    let grip = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = {
        x: event.clientX,
        time_s: strip.timeAt(event),
        start_s: state.start_s,
        moved: false,
      };
    };
    canvas.onpointermove = (event) => {
      if (!grip || !(grip.moved ||= Math.abs(event.clientX - grip.x) > DRAG_PX)) return;
      if (!state.calipers)
        return tab.scroll(
          grip.start_s + (grip.x - event.clientX) / strip.layout().second - state.start_s,
        );
      const [from_s, to_s] = [grip.time_s, strip.timeAt(event)].sort((a, b) => a - b);
      tab.change({ calipers: { from_s, to_s: Math.max(to_s, from_s + 0.02) } });
    };
    canvas.onpointerup = (event) => grip && !grip.moved && tab.setCursor(strip.timeAt(event));
    canvas.onlostpointercapture = () => (grip = null);
    onWheel(canvas, (pixels) => tab.scroll(pixels / strip.layout().second));
  }

  function followDisclosure(tab, disclosure, canvas) {
    let rest = 0;
    canvas.onclick = (event) => tab.goTo(disclosure.timeAt(event), "strip");
    onWheel(canvas, (pixels) => {
      const rows = Math.trunc((rest += pixels / disclosure.layout().height));
      rest -= rows;
      if (rows) tab.scroll(rows * tab.state.row_s);
    });
  }

  function onWheel(canvas, scroll) {
    const listener = (event) => {
      if (event.ctrlKey) return;
      event.preventDefault();
      scroll((event.deltaX + event.deltaY) * (event.deltaMode ? 30 : 1));
    };
    canvas.addEventListener("wheel", listener, { passive: false });
  }

  return { commands, keys, press, followStrip, followDisclosure };
})();
