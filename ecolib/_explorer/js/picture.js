const PAINTED = ["fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "stroke-linecap",
  "stroke-linejoin", "opacity", "paint-order", "font-size", "text-anchor"];

/**
 * The legend and the charts, as they now stand, as an SVG file on white paper.
 * @param {View} view
 */
function pictureOf(view) {
  const root = view.node.closest(".eco-explorer"), { species } = view.spec;
  /** @param {Element} original */
  const copyOf = (original) => {
    const copy = /** @type {Element} */ (original.cloneNode(true));
    const from = original.querySelectorAll("*");
    copy.querySelectorAll("*").forEach((node, k) => {
      const style = getComputedStyle(from[k]);
      for (const name of ["class", "style"]) node.removeAttribute(name);
      for (const name of PAINTED) node.setAttribute(name, style.getPropertyValue(name).replaceAll("px", ""));
    });
    return [...copy.children];
  };
  root?.classList.add("eco-on-paper");
  const sized = (/** @type {Element} */ chart) => ({ ...view.sizeOf(chart), parts: copyOf(chart) });
  const [series, phase, spectrum] = view.charts.map(sized);
  const diagram = view.diagram?.isShown ? sized(view.diagram.chart) : null;
  root?.classList.remove("eco-on-paper");

  const margin = 12, line = 20, across = Math.max(series.width, spectrum?.width ?? 0) + margin + phase.width;
  const width = Math.max(across, diagram?.width ?? 0) + 2 * margin;
  const words = (/** @type {number} */ x, /** @type {number} */ y, /** @type {string} */ text) =>
    svg("text", { x, y, "font-size": 12, fill: "#22272e" }, text);
  let left = margin, top = margin;
  const legend = species.flatMap((one, i) => {
    if (view.look.single !== null && view.look.single !== i) return [];
    const room = 45 + 6.5 * caption(one).length;
    if (left > margin && left + room > width) [left, top] = [margin, top + line];
    const swatch = speciesPath(view.look.panels || view.look.single !== null ? { ...one, dashes: [] } : one, `M${left} ${top + 6}h24`, 2, { stroke: one.light });
    const entry = [nodeOf(swatch), words(left + 30, top + 10, caption(one))];
    left += room;
    return entry;
  });
  const place = (/** @type {{parts: Element[]}} */ { parts }, /** @type {number} */ x, /** @type {number} */ y) =>
    svg("g", { transform: `translate(${x} ${y})` }, ...parts);
  const plots = [place(series, margin, top + line), place(phase, width - margin - phase.width, top + line)];
  let bottom = top + line + series.height;
  if (spectrum) {
    plots.push(words(margin, bottom + line, view.spectrum?.title.textContent ?? ""), place(spectrum, margin, bottom + 1.5 * line));
    bottom += 1.5 * line + spectrum.height;
  }
  bottom = Math.max(bottom, top + line + phase.height) + margin;
  if (diagram) plots.push(place(diagram, margin, bottom));
  const height = bottom + (diagram ? diagram.height + margin : 0);
  const sheet = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": "sans-serif" },
    svg("rect", { width, height, fill: "#fff" }), ...legend, ...plots);
  return new XMLSerializer().serializeToString(sheet);
}
