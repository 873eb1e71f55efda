/* Mouse and touch on a figure with a time axis. `click` takes a time. Through `ranging`, dragging
   zooms, Shift and dragging pans, the wheel zooms, and a double click shows everything. */
(window.fractalbeat ??= {}).pointer = (figure, click, ranging) => {
  "use strict";
  const DRAG_PX = 5;
  const DOUBLE_CLICK_MS = 400;
  const frame = figure.parentElement;
  let lastClick = null;

  /** How far along the time axis the pointer is, from 0 to 1. */
  function shareAt({ clientX }) {
    const { width, margin } = figure.layout;
    const across_px = clientX - figure.getBoundingClientRect().left - margin.l;
    return Math.max(0, Math.min(1, across_px / (width - margin.l - margin.r)));
  }

  function timeAt(event) {
    const [from_s, to_s] = figure.layout.xaxis.range;
    return from_s + shareAt(event) * (to_s - from_s);
  }

  // A mark is wider than its window, so a click on one means that mark and not that pixel.
  let hovered = null;
  figure.on?.("plotly_hover", ({ points }) => (hovered = points[0].text ? points[0].x : null));
  figure.on?.("plotly_unhover", () => (hovered = null));

  frame.onpointerdown = (down) => {
    if (down.button !== 0) return;
    const { start_s, end_s } = ranging.view;
    const pressed_s = timeAt(down);
    const [from_s, to_s] = figure.layout.xaxis.range;
    const onMark = hovered !== null && Math.abs(hovered - pressed_s) < (DRAG_PX * (to_s - from_s)) / figure.layout.width;
    const clicked_s = onMark ? hovered : pressed_s;
    const swept = (event) => [pressed_s, timeAt(event)].sort((a, b) => a - b);
    const far = (event) => Math.abs(event.clientX - down.clientX) > DRAG_PX;
    const held = new AbortController();
    const on = (type, handle) => addEventListener(type, handle, { signal: held.signal });
    let panned = false;

    function release() {
      held.abort();
      ranging.preview(null);
    }
    on("pointercancel", release);
    on("pointermove", (event) => {
      if (!(far(event) || panned)) return;
      if (!down.shiftKey) return ranging.preview(swept(event));
      panned = true;
      const shift_s = (shareAt(down) - shareAt(event)) * (end_s - start_s);
      ranging.setRange(start_s + shift_s, end_s + shift_s);
    });
    on("pointerup", (event) => {
      release();
      if (panned) return;
      if (far(event)) return ranging.setRange(...swept(event));
      // Plotly covers the figure while a button is down, so the browser sends no dblclick.
      const second = lastClick && !far(lastClick) && event.timeStamp - lastClick.timeStamp < DOUBLE_CLICK_MS;
      lastClick = event;
      second ? ranging.reset() : click(clicked_s);
    });
  };

  frame.onwheel = (event) => {
    event.preventDefault();
    const { start_s, end_s } = ranging.view;
    const pixel_s = ((end_s - start_s) / figure.layout.width) * (event.deltaMode ? 30 : 1);
    const length_s = (end_s - start_s) * Math.exp((event.deltaY * (event.deltaMode ? 30 : 1)) / 400);
    const from_s = start_s + shareAt(event) * (end_s - start_s - length_s) + event.deltaX * pixel_s;
    ranging.setRange(from_s, from_s + length_s);
  };
};
