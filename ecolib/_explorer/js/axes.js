// @ts-check
/** @typedef {{width: number, height: number}} Size */

// Pixels below the lowest panel, for the ticks and the title.
const FOOT = 35;
// A linear axis ends on a multiple of a round number, about this share of its length. So it stands
// still through most moves of a slider, and the reader sees the curves change and not the scale.
const END_GRAIN = 1 / 12;

/**
 * A number of about this size that is 1, 2 or 5 times a power of ten.
 * @param {number} rough
 */
function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * ([1, 2, 5].find((factor) => decade * factor >= 0.8 * rough) ?? 10);
}

/** One axis. Its coordinate is the density itself or, on a log axis, its logarithm to base 10. */
class Axis {
  /**
   * @param {number} low
   * @param {number} high
   * @param {boolean} log
   * @param {number} count About how many ticks there is room for.
   */
  constructor(low, high, log, count) {
    const nice = roundStep((high - low) / count);
    const step = log ? Math.max(1, nice) : nice;
    this.low = low;
    this.high = high;
    this.log = log;
    this.from = 0;
    this.to = 1;
    /** @type {{value: number, text: string}[]} */
    this.ticks = [];
    const first = Math.ceil(low / step - 1e-9);
    for (let k = 0; k < 20 && (first + k) * step <= high + 1e-9 * step; k++) {
      const value = (first + k) * step + 0;
      const text = !log ? brief(value, 6) : Math.abs(value) < 4 ? brief(10 ** value) : powerOfTen(value);
      this.ticks.push({ value, text });
    }
  }

  /**
   * An axis that holds these levels (natural logarithms of densities).
   * @param {number[]} levels
   * @param {boolean} log
   * @param {number} ticks
   * @param {number[]} [fixed] Densities that the axis must span exactly, whatever the levels.
   * @param {boolean} [zoom] Whether a linear axis may leave out zero, to show a small orbit.
   */
  static around(levels, log, ticks, fixed, zoom = false) {
    let [low, high] = levelRange(levels, levels.length);
    if (high === -Infinity) [low, high] = [log ? 0 : -Infinity, 0];
    if (!log) {
      if (fixed) return new Axis(Math.min(...fixed), Math.max(...fixed), false, ticks);
      const [least, most] = [Math.exp(low), Math.exp(clamp(high, -650, 700))];
      const floor = zoom && least > 0.7 * most ? Math.max(0, least - 0.3 * (most - least) - 0.01 * most) : 0;
      const ceiling = most + 0.04 * (most - floor) + 0.005 * most, grain = roundStep(END_GRAIN * (ceiling - floor));
      return new Axis(grain * Math.floor(floor / grain), grain * Math.ceil(ceiling / grain), false, ticks);
    }
    const margin = (0.02 * (high - low)) / Math.LN10 + 0.02;
    const bottom = Math.floor(low / Math.LN10 - margin), top = Math.ceil(high / Math.LN10 + margin);
    if (!fixed) return new Axis(bottom, top, true, ticks);
    // A log axis cannot begin at zero, so that end follows the orbit.
    const [first, last] = [Math.min(...fixed), Math.max(...fixed)].map(Math.log10);
    return new Axis(first > -Infinity ? first : Math.min(bottom, Math.floor(last) - 1), last, true, ticks);
  }

  /**
   * How far along the axis a density lies, from 0 to 1 if it is on it.
   * @param {number} density
   */
  fractionOf(density) {
    return ((this.log ? Math.log10(density) : density) - this.low) / (this.high - this.low);
  }

  /** @param {number} value */
  pixel(value) {
    const fraction = (value - this.low) / (this.high - this.low);
    return this.from + (this.to - this.from) * clamp(fraction, -5, 6);
  }

  /** @param {number} level The natural logarithm of a density. */
  place(level) {
    return this.pixel(this.log ? level / Math.LN10 : Math.exp(level));
  }

  /** @param {number} fraction Of the way along the axis. */
  densityAt(fraction) {
    const value = this.low + fraction * (this.high - this.low);
    return this.log ? 10 ** value : value;
  }
}

/**
 * The lowest level above zero density, and the highest, among the first `count`.
 * @param {number[]} levels
 * @param {number} count
 */
function levelRange(levels, count) {
  let low = Infinity, high = -Infinity;
  for (let k = 0; k < count; k++) {
    if (levels[k] > high) high = levels[k];
    if (levels[k] < low && levels[k] > -Infinity) low = levels[k];
  }
  return [Math.min(low, high), high];
}

/**
 * The grid, ticks and titles of one or more panels with a common x axis. This places the axes too.
 * @param {Size} size
 * @param {Axis} x
 * @param {Axis[]} ys From the top down.
 * @param {string} across The title of the x axis.
 * @param {string[]} titles Those of the others.
 * @returns {{plot: Shape, areas: Shape["children"][]}} Each panel clips what is pushed onto its area.
 */
function drawAxes({ width, height }, x, ys, across, titles) {
  x.from = 26 + 6.4 * Math.max(3, ...ys.flatMap(({ ticks }) => ticks.map(({ text }) => text.length)));
  x.to = width - 14;
  const floor = height - FOOT, each = floor / ys.length;
  const ticks = x.ticks.map(({ value, text }) => shape("text", { x: x.pixel(value), y: floor + 17 }, text));
  const captions = [shape("text", { class: "eco-title", transform: `translate(${(x.from + x.to) / 2} ${height - 4})` }, across)];
  let grid = "", spine = x.ticks.map(({ value }) => `M${x.pixel(value)} ${floor}v4`).join("");
  const panels = ys.map((y, k) => {
    y.from = (k + 1) * each;
    y.to = k * each + (k ? 13 : 8);
    spine += `M${x.from} ${y.to}V${y.from}H${x.to}`;
    for (const { value, text } of y.ticks) {
      grid += `M${x.from} ${y.pixel(value)}H${x.to}`;
      ticks.push(shape("text", { class: "eco-end", x: x.from - 6, y: tenths(y.pixel(value) + 4) }, text));
    }
    captions.push(shape("text", { class: "eco-title", transform: `translate(12 ${(y.from + y.to) / 2}) rotate(-90)` }, titles[k]));
    const box = { x: x.from - 9, y: y.to - 6, width: x.to - x.from + 18, height: y.from - y.to + 15 };
    return shape("svg", { ...box, viewBox: Object.values(box).join(" ") });
  });
  const lines = [shape("path", { class: "eco-grid", d: grid }), shape("path", { class: "eco-spine", d: spine })];
  const layers = [lines, ticks, captions, panels].map((layer) => shape("g", {}, ...layer));
  // On paper a chart may be narrower than when it was drawn, so it needs a viewBox.
  return { plot: shape("svg", { viewBox: `0 0 ${width} ${height}` }, ...layers), areas: panels.map(({ children }) => children) };
}

/** @param {number} pixel */
function tenths(pixel) {
  return Math.round(10 * pixel) / 10;
}
