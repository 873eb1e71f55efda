/* Draws a simple Plotly figure as plain SVG. Plotly takes tens of milliseconds over even the
   smallest figure, too long for those that follow every click. Saving still goes through Plotly.

   It knows two linear axes with a range and tickvals, traces of lines, markers or text, and
   shapes that are lines or paths of M, H, V and Z. */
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
  const path = (d, line, fill = "none") => add(svg, "path", { d, fill, stroke: line.color ?? "none", "stroke-width": line.width, "stroke-linejoin": "round" });

  const grid = { color: theme.xaxis.gridcolor, width: 1 };
  const tickFont = theme.xaxis.tickfont;
  const titleFont = { size: 11, color: theme.font.color };
  for (const [index, value] of xaxis.tickvals.entries()) {
    if (xaxis.showgrid !== false) path(`M${px(value)},${top}V${bottom}`, grid);
    write(xaxis.ticktext?.[index] ?? value, px(value), bottom + 9, tickFont);
  }
  for (const value of yaxis.tickvals) {
    path(`M${left},${py(value)}H${right}`, grid);
    write(value, left - 3, py(value), tickFont, { "text-anchor": "end" });
  }
  if (xaxis.showline !== false) path(`M${left},${top}V${bottom}H${right}`, { color: theme.xaxis.linecolor, width: 1 });
  if (xaxis.title) write(xaxis.title.text, (left + right) / 2, height - 8, titleFont);
  if (yaxis.title) write(yaxis.title.text, -(top + bottom) / 2, 7, titleFont, { transform: "rotate(-90)" });

  const STEPS = { M: (x, y) => `M${px(x)},${py(y)}`, H: (x) => `H${px(x)}`, V: (y) => `V${py(y)}` };
  for (const shape of layout.shapes) {
    const straight = `M${px(shape.x0)},${py(shape.y0)}L${px(shape.x1)},${py(shape.y1)}`;
    const steps = shape.path?.replace(/([MHV])([^MHVZ]+)/g, (_, kind, numbers) => STEPS[kind](...numbers.split(",")));
    path(steps ?? straight, shape.line, shape.fillcolor);
  }

  for (const { mode, x, y, line, marker, text, textfont, textposition } of data) {
    if (mode === "lines") {
      path(x.map((_, i) => (y[i] === null ? "" : `${i && y[i - 1] !== null ? "L" : "M"}${px(x[i])},${py(y[i])}`)).join(""), line);
      continue;
    }
    for (const i of x.keys()) {
      if (y[i] === null) continue;
      if (mode === "markers") add(svg, "circle", { cx: px(x[i]), cy: py(y[i]), r: marker.size / 2, fill: each(marker.color, i) });
      else write(text[i], px(x[i]), py(y[i]), { ...textfont, color: each(textfont.color, i) }, textposition ? { "text-anchor": "start" } : {});
    }
  }
  container.replaceChildren(svg);
};
