/**
 * The outcome map: a picture drawn by Python, with a marker that the reader can move.
 * @param {OutcomeMap} map
 * @param {Settings} settings
 * @returns {{node: HTMLElement, update: () => void}}
 */
function outcomeMap({ src, alt, size, axes, drawnFor }, settings) {
  const [x, y] = axes;
  const marker = html("span", { class: "eco-marker" });
  const area = html("div", {
    class: "eco-map-area",
    role: "application",
    tabindex: 0,
    style: `left:${100 * x.edges[0]}%;right:${100 - 100 * x.edges[1]}%;`
      + `top:${100 * y.edges[0]}%;bottom:${100 - 100 * y.edges[1]}%`,
  }, marker);
  const picture = html("img", { src, alt, width: size[0], height: size[1], draggable: "false", decoding: "async" });
  const note = html("div", { class: "eco-hint" });

  /** @param {MapAxis} axis */
  function fractionOf({ key, limits, log }) {
    const [value, from, to] = [settings.get(key), ...limits].map((v) => (log ? Math.log(v) : v));
    return (value - from) / (to - from);
  }

  /**
   * @param {MapAxis} axis
   * @param {number} fraction
   * @param {boolean} dragged
   */
  function moveTo({ key, limits: [from, to], log, swept }, fraction, dragged) {
    const f = clamp(fraction || 0, 0, 1);
    const value = log ? from * (to / from) ** f : from + f * (to - from);
    // The picture runs half a cell past the values that were swept.
    settings.set(key, clamp(toPixel(value, log ? value : Math.abs(to - from)), ...swept), dragged);
  }

  pointable(area, {
    point: (across, down, dragged) => [across, down].forEach((fraction, k) => moveTo(axes[k], fraction, dragged)),
    move: (right, down, repeated) => [right, down].forEach((step, k) => step && moveTo(axes[k], fractionOf(axes[k]) + step, repeated)),
  });

  function show() {
    const fractions = axes.map(fractionOf);
    const inside = fractions.every((f) => f > -0.01 && f < 1.01);
    marker.style.left = `${100 * clamp(fractions[0] || 0, 0, 1)}%`;
    marker.style.top = `${100 * clamp(fractions[1] || 0, 0, 1)}%`;
    marker.hidden = !inside;
    const here = axes.map(({ key }) => `${settings.control(key).symbol} = ${settings.get(key)}`);
    area.setAttribute("aria-label", `Point on the map, ${list(here)}. Arrow keys move it.`);
    const moved = Object.keys(drawnFor).filter((key) => settings.get(key) !== drawnFor[key]);
    const symbols = list(moved.map((key) => settings.control(key).symbol));
    const hint = inside ? "Pick a point on the map, or use the arrow keys." : "These values lie off the map.";
    setText(note, moved.length ? `The map was drawn for other values of ${symbols}.` : hint);
  }

  show();
  const sheet = html("div", { class: "eco-map-sheet" }, picture, area);
  return { node: html("div", { class: "eco-map" }, sheet, note), update: show };
}
