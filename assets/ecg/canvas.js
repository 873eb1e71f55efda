/* What the ECG tab's drawings share. */
(window.fractalbeat ??= {}).ecgCanvas = (() => {
  "use strict";
  const [INK, MUTED, ACCENT] = ["#1c2733", "#566573", "#0b6bb0"];
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

  /** A blank canvas of its size on the page, in CSS pixels. */
  function prepare(canvas) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const pen = canvas.getContext("2d");
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    box(pen, "#fff", 0, 0, width, height);
    return { pen, width, height };
  }

  function box(pen, colour, ...place) {
    pen.fillStyle = colour;
    pen.fillRect(...place);
  }

  const fontOf = ({ size = 11, bold }) => `${bold ? 700 : 400} ${size}px system-ui, sans-serif`;

  function measure(pen, text, style) {
    pen.font = fontOf(style);
    return pen.measureText(text).width;
  }

  function write(pen, text, x, y, { colour = MUTED, align = "left", ...style } = {}) {
    pen.font = fontOf(style);
    Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
    pen.fillText(text, x, y);
  }

  /** The values between which all but a few lie; null if there are none. */
  function extent(values) {
    const stride = 2 * Math.floor(values.length / 6000) + 1;
    const some = values.filter((value, n) => n % stride === 0 && !Number.isNaN(value)).sort();
    const at = (share) => some[Math.round(share * (some.length - 1))];
    return some.length ? { low: at(0.002), middle: at(0.5), high: at(0.998) } : null;
  }

  /** Time that has not arrived must not look like a heart that stands still. */
  function pending(pen, samples, toX, left, right, top, height) {
    for (const span_s of samples.missing) {
      const [from, to] = span_s.map((time_s) => clamp(toX(time_s), left, right));
      box(pen, "#e6eaee", from, top, to - from, height);
      if (to - from > 80)
        write(pen, "Loading…", (from + to) / 2, top + height / 2, { align: "center" });
    }
  }

  /** A compressed trace: in each column of pixels, a bar from its least value to its greatest. */
  function bars(pen, { first, rate, values }, from_s, pixel_s, left, width, toY, colourAt) {
    let before = null;
    for (let x = 0; x < width; x++) {
      const start = Math.floor((from_s + x * pixel_s) * rate) - first;
      const stop = Math.max(Math.floor((from_s + (x + 1) * pixel_s) * rate) - first, start + 1);
      let [low, high] = [Infinity, -Infinity];
      for (let step = start; step < stop; step++) {
        if (values[2 * step] < low) low = values[2 * step];
        if (values[2 * step + 1] > high) high = values[2 * step + 1];
      }
      const own = low <= high ? [low, high] : null;
      if (own) {
        const ends = [Math.min(low, before?.[1] ?? low), Math.max(high, before?.[0] ?? high)].map(
          toY,
        );
        const [top, colour] = [Math.round(Math.min(...ends)), colourAt?.(x) ?? INK];
        if (!before || colourAt) pen.fillStyle = colour;
        pen.fillRect(left + x, top, 1, Math.max(Math.round(Math.max(...ends)) - top, 1));
      }
      before = own;
    }
  }

  /** As the server writes times: on the record's clock, with later days marked. */
  function clock(setup, time_s) {
    const whole = Math.floor(time_s + (setup.clock_s ?? 0) + 1e-6);
    const parts = [Math.floor(whole / 3600) % 24, Math.floor(whole / 60) % 60, whole % 60];
    const days = Math.floor(whole / 86400);
    return parts.map((n) => String(n).padStart(2, "0")).join(":") + (days ? ` +${days}d` : "");
  }

  return {
    measure,
    INK,
    MUTED,
    ACCENT,
    clamp,
    prepare,
    box,
    write,
    extent,
    pending,
    bars,
    clock,
  };
})();
