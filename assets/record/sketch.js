/* Draws a simple Plotly figure as plain SVG. Plotly takes tens of milliseconds over even the
   smallest figure, too long for the log-log fits, which follow every click. Saving still goes through Plotly.

   It knows two linear axes with a range and tickvals, traces of markers or text, and shapes
   that are lines. */
(window.fractalbeat ??= {}).sketch = (container, data, layout) => {
  "use strict";
  const { width, height, margin, xaxis, yaxis } = layout;
  Object.assign(container, { data, layout });
  if (!data.length) return container.replaceChildren(fractalbeat.element("p", { className: "caption" }, layout.annotations[0].text));
  const theme = layout.template.layout;
  const [left, right, top, bottom] = [margin.l, width - margin.r, margin.t, height - margin.b];
  const scale = ([from, to], first, last) => (value) => +(first + ((value - from) / (to - from)) * (last - first)).toFixed(2);
  const [px, py] = [scale(xaxis.range, left, right), scale(yaxis.range, bottom, top)];
  const each = (value, index) => (Array.isArray(value) ? value[index] : value);

  const svg = add(null, "svg", { width, height, "font-family": theme.font.family });
  function add(parent, tag, attributes) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent ? parent.appendChild(element) : element;
  }
  function write(text, x, y, { size, color, weight = 400 }, more = {}) {
    const look = { "font-size": size, "font-weight": weight, fill: color, "text-anchor": "middle" };
    add(svg, "text", { x, y, dy: "0.35em", ...look, ...more }).textContent = text;
  }
  const path = (d, line) => add(svg, "path", { d, fill: "none", stroke: line.color, "stroke-width": line.width });

  const grid = { color: theme.xaxis.gridcolor, width: 1 };
  const tickFont = theme.xaxis.tickfont;
  const titleFont = { size: 11, color: theme.font.color };
  for (const value of xaxis.tickvals) {
    path(`M${px(value)},${top}V${bottom}`, grid);
    write(value, px(value), bottom + 9, tickFont);
  }
  for (const value of yaxis.tickvals) {
    path(`M${left},${py(value)}H${right}`, grid);
    write(value, left - 3, py(value), tickFont, { "text-anchor": "end" });
  }
  path(`M${left},${top}V${bottom}H${right}`, { color: theme.xaxis.linecolor, width: 1 });
  if (xaxis.title) write(xaxis.title.text, (left + right) / 2, height - 8, titleFont);
  if (yaxis.title) write(yaxis.title.text, -(top + bottom) / 2, 7, titleFont, { transform: "rotate(-90)" });

  for (const { x0, y0, x1, y1, line } of layout.shapes) path(`M${px(x0)},${py(y0)}L${px(x1)},${py(y1)}`, line);

  for (const { mode, x, y, marker, text, textfont, textposition } of data) {
    for (const i of x.keys()) {
      if (y[i] === null) continue;
      if (mode === "markers") add(svg, "circle", { cx: px(x[i]), cy: py(y[i]), r: marker.size / 2, fill: each(marker.color, i) });
      else write(text[i], px(x[i]), py(y[i]), { ...textfont, color: each(textfont.color, i) }, textposition ? { "text-anchor": "start" } : {});
    }
  }
  container.replaceChildren(svg);
};
