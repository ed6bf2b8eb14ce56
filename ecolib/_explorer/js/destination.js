// @ts-check
// Where the orbit is heading, for the phase view to draw in bold.

// A cycle is drawn through at least this many points.
const POINTS_ON_A_CYCLE = 200;

/**
 * For each species, its levels round the cycle, or its one level at rest. Null if that is not known.
 * @param {Result} result
 * @returns {number[][] | null}
 */
function destinationOf({ fate, orbit }) {
  if (!fate || !isDecided(fate) || fate.lots.includes("grows")) return null;
  const { lots, cycle, point } = fate;
  const stays = (/** @type {number} */ i) => lots[i] === "settles" || lots[i] === "cycles";
  if (!cycle) return lots.map((_, i) => [!stays(i) ? -Infinity : point ? Math.log(point.x[i]) : orbit.level(i)]);
  const times = timesThrough(cycle, POINTS_ON_A_CYCLE);
  return lots.map((_, i) => times.map((t) => (stays(i) ? cycle.orbit.level(i, t) : -Infinity)));
}

/**
 * Times from one end of a stretch to the other, closer where the solver's steps are. Each step is
 * cut into the same even number of equal pieces, which suits Simpson's rule.
 * @param {Stretch} stretch
 * @param {number} least How many there must be.
 */
function timesThrough({ orbit, from, to }, least) {
  const first = orbit.stepAt(from), last = orbit.stepAt(to);
  const pieces = 2 * Math.ceil(least / (last - first + 1) / 2), times = [];
  for (let step = first; step <= last; step++) {
    const begins = Math.max(from, orbit.timeOf(step)), ends = Math.min(to, orbit.timeOf(step + 1));
    for (let k = 0; k < pieces; k++) times.push(begins + ((ends - begins) * k) / pieces);
  }
  return [...times, to];
}

/**
 * A cycle as a bold loop, or a steady state as a bold ring round its place.
 * @param {number[]} xs In pixels.
 * @param {number[]} ys
 */
function drawDestination(xs, ys) {
  if (xs.length === 1) return shape("circle", { class: "eco-goal", cx: tenths(xs[0]), cy: tenths(ys[0]), r: 7.5 });
  return shape("path", { class: "eco-goal", d: `${polyline(xs.length, (k) => xs[k], (k) => ys[k])}Z` });
}
