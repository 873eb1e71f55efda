/* Draws a simple Plotly figure as plain SVG. Plotly takes tens of milliseconds over even the
   smallest figure, too long for those that follow every click. Saving still goes through Plotly.

   It knows two linear axes with a range and tickvals; traces of lines, markers or text; shapes that
   are lines; and annotations, which it sets as lines of a key above the plot. */
(window.fractalbeat ??= {}).sketch = (container, data, layout) => {
  "use strict";
  const { width, height, margin, xaxis, yaxis } = layout;
  Object.assign(container, { data, layout });
  if (!data.length) {
    const message = fractalbeat.element("p", { className: "caption" }, layout.annotations[0].text);
    return container.replaceChildren(message);
  }
  // Outlines of a marker with a radius of 1.
  const SYMBOLS = {
    circle: "M1,0A1,1 0 1 0-1,0A1,1 0 1 0 1,0",
    diamond: "M1.3,0L0,1.3L-1.3,0L0,-1.3Z",
    square: "M1,1H-1V-1H1Z",
    "triangle-up": "M-1.2,0.6H1.2L0,-1.2Z",
  };
  const KEY_LINE_PX = 15;
  const theme = layout.template.layout;
  const [left, right, top, bottom] = [margin.l, width - margin.r, margin.t, height - margin.b];
  const scale =
    ([from, to], first, last) =>
    (value) =>
      +(first + ((value - from) / (to - from)) * (last - first)).toFixed(2);
  const [px, py] = [scale(xaxis.range, left, right), scale(yaxis.range, bottom, top)];
  const each = (value, index) => (Array.isArray(value) ? value[index] : value);

  const svg = add(null, "svg", { width, height, "font-family": theme.font.family });
  function add(parent, tag, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent ? parent.appendChild(element) : element;
  }
  function write(text, x, y, { size, color }, more = {}) {
    const look = { "font-size": size, fill: color, "text-anchor": "middle" };
    return add(svg, "text", { x, y, dy: "0.35em", ...look, ...more }, text);
  }
  function path(d, line) {
    const dashes = { "stroke-dasharray": line.dash ?? "none" };
    add(svg, "path", {
      d,
      fill: "none",
      stroke: line.color,
      "stroke-width": line.width,
      ...dashes,
    });
  }

  const grid = { color: theme.xaxis.gridcolor, width: 1 };
  const tickFont = theme.xaxis.tickfont;
  const titleFont = { size: 11, color: theme.font.color };
  const signed = (value) => String(value).replace("-", "−");
  for (const value of xaxis.tickvals) {
    path(`M${px(value)},${top}V${bottom}`, grid);
    write(signed(value), px(value), bottom + 9, tickFont);
  }
  for (const value of yaxis.tickvals) {
    path(`M${left},${py(value)}H${right}`, grid);
    write(signed(value), left - 3, py(value), tickFont, { "text-anchor": "end" });
  }
  path(`M${left},${top}V${bottom}H${right}`, { color: theme.xaxis.linecolor, width: 1 });
  write(xaxis.title.text, (left + right) / 2, height - 8, titleFont);
  write(yaxis.title.text, -(top + bottom) / 2, 7, titleFont, { transform: "rotate(-90)" });
  for (const { x0, y0, x1, y1, line } of layout.shapes ?? [])
    path(`M${px(x0)},${py(y0)}L${px(x1)},${py(y1)}`, line);

  // Of Plotly's tags, a key uses coloured spans and subscripts.
  const TAGGED = /<span style="color:(.*?)">(.*?)<\/span>|<sub>(.*?)<\/sub>|[^<]+/g;
  for (const [row, words] of (layout.annotations?.[0].text.split("<br>") ?? []).entries()) {
    const line = write("", left, (row + 0.6) * KEY_LINE_PX, titleFont, { "text-anchor": "start" });
    for (const [plain, fill, coloured, lowered] of words.matchAll(TAGGED)) {
      const look = lowered ? { "baseline-shift": "sub", "font-size": 8 } : fill ? { fill } : {};
      add(line, "tspan", look, coloured ?? lowered ?? plain);
    }
  }

  function drawLine({ x, y, line }) {
    const step = (i) => `${i && y[i - 1] !== null ? "L" : "M"}${px(x[i])},${py(y[i])}`;
    const steps = x.map((_, i) => (y[i] === null ? "" : step(i))).join("");
    // Each part is a path of its own, so that faint ones darken where they overlap.
    for (const part of steps.split(/(?=M)/)) path(part, line);
  }

  function drawMarker({ x, y, marker, hovertext }, i) {
    const [symbol, open] = (marker.symbol ?? "circle").split("-open");
    const [colour, radius] = [each(marker.color, i), marker.size / 2];
    const mark = add(svg, "path", {
      d: SYMBOLS[symbol],
      transform: `translate(${px(x[i])},${py(y[i])}) scale(${radius})`,
      fill: open === undefined ? colour : "transparent",
      stroke: colour,
      "stroke-width": 1 / radius,
    });
    if (hovertext) add(mark, "title", {}, hovertext[i]);
  }

  function drawText({ x, y, text, textfont }, i) {
    const font = { ...textfont, color: each(textfont.color, i) };
    write(text[i], px(x[i]), py(y[i]), font, { "text-anchor": "start" });
  }

  for (const trace of data) {
    const drawPoint = { markers: drawMarker, text: drawText }[trace.mode];
    if (!drawPoint) drawLine(trace);
    else trace.y.forEach((value, i) => value !== null && drawPoint(trace, i));
  }
  container.replaceChildren(svg);
};
