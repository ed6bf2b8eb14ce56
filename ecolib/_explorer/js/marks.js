// @ts-check
// The small signs of the phase view, and the key to them.

/** @typedef {Equilibrium["stability"] | "start"} Sign */

/** In the order of the key. */
const SIGNS = /** @type {Sign[]} */ (["start", "stable", "marginal", "saddle", "unstable", "undecided"]);

/**
 * A diamond for the start, and for an equilibrium a dot that is the fuller the more stable it is.
 * @param {Sign} sign
 * @param {number} x
 * @param {number} y
 */
function drawSign(sign, x, y) {
  const group = { class: "eco-sign", "data-sign": sign, transform: `translate(${tenths(x)} ${tenths(y)})` };
  if (sign === "start") return shape("g", group, shape("path", { class: "eco-from", d: "M0 -6L6 0L0 6L-6 0Z" }));
  const inside = {
    stable: "M0 -4A4 4 0 0 0 0 4A4 4 0 0 0 0 -4",
    saddle: "M0 -4A4 4 0 0 0 0 4Z",
    marginal: "M0 -1.5A1.5 1.5 0 0 0 0 1.5A1.5 1.5 0 0 0 0 -1.5",
    undecided: "M-2.2 -0.7H2.2V0.7H-2.2Z",
    unstable: "",
  }[sign];
  return shape("g", group, shape("circle", { class: "eco-ring", r: 4 }), shape("path", { class: "eco-core", d: inside }));
}

/** The other things that the key explains: their words, and a sample in a box 14 px wide. */
const KEYED = {
  rest: { words: "where it ends", sample: shape("circle", { class: "eco-goal", r: 5 }) },
  cycle: { words: "the cycle it ends on", sample: shape("path", { class: "eco-goal", d: "M-7 0H7" }) },
  in: { words: "into a saddle: a border", sample: shape("g", { class: "eco-separatrix", "data-way": "in" }, shape("path", { d: "M-7 0H7" })) },
  out: { words: "out of it", sample: shape("g", { class: "eco-separatrix", "data-way": "out" }, shape("path", { d: "M-7 0H7" })) },
};

/** @typedef {Sign | keyof typeof KEYED} Keyed */

/**
 * The entries of the key.
 * @param {Keyed[]} drawn
 * @param {string} start The words for the start.
 * @param {string[]} notes
 */
function keyEntries(drawn, start, notes) {
  const entry = (/** @type {Shape} */ sample, /** @type {string} */ words) => html("span", {}, icon("-7 -7 14 14", sample), words);
  const others = Object.entries(KEYED).filter(([name]) => drawn.some((one) => one === name));
  return [
    ...SIGNS.filter((sign) => drawn.includes(sign)).map((sign) => entry(drawSign(sign, 0, 0), sign === "start" ? start : sign)),
    ...others.map(([, { sample, words }]) => entry(sample, words)),
    ...notes.map((note) => html("span", {}, note)),
  ];
}

/**
 * An arrow a little way along a path, to show which way it runs.
 * @param {number[]} xs
 * @param {number[]} ys
 * @param {boolean} [backwards] Whether it runs towards its first point.
 */
function arrowAlong(xs, ys, backwards = false) {
  const k = xs.findIndex((x, at) => Math.hypot(x - xs[0], ys[at] - ys[0]) > 28);
  return k < 1 ? "" : arrowhead(xs[k], ys[k], Math.atan2(ys[k] - ys[k - 1], xs[k] - xs[k - 1]) + (backwards ? Math.PI : 0));
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number} angle
 */
function arrowhead(x, y, angle) {
  const transform = `translate(${tenths(x)} ${tenths(y)}) rotate(${Math.round((angle * 180) / Math.PI)})`;
  return shape("path", { class: "eco-arrow", d: "M4 0L-5 4V-4Z", transform });
}

/**
 * A dotted upright through the top of the hump, with its name.
 * @param {[number, number]} top
 * @param {[Axis, Axis]} axes
 * @param {Species} species
 */
function drawHump(top, [x, y], species) {
  const [left, height] = [x.place(Math.log(top[0])), y.place(Math.log(top[1]))];
  const flipped = left > x.to - 105;
  const words = { class: `eco-note${flipped ? " eco-end" : ""}`, x: left + (flipped ? -5 : 5), y: y.to + 9 };
  return shape("g", { class: "eco-hump", "data-top": top.join(" ") },
    shape("path", { class: "eco-plumb", d: `M${left} ${y.from}V${y.to}` }),
    speciesPath({ ...species, dashes: [] }, `M${left - 4} ${height + 7}l4 -7l4 7z`, 2),
    shape("text", words, "top of the hump"));
}
