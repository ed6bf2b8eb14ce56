// What the equations of two species look like in their plane: nullclines, arrows and the hump.
// Here `rates` gives each species' per-capita rate, or dx/dt where it has none.

// Pixels between the arrows of the direction field.
const ARROW_SPACING = 32;

/**
 * For each of two species, the curve on which it neither grows nor declines, by marching squares.
 * @param {number} n
 * @param {number[]} pair
 * @param {[Axis, Axis]} axes
 * @param {Field} rates
 */
function nullclines(n, pair, [x, y], rates) {
  const cells = 40, side = cells + 1;
  const [state, out] = vectors(2, n), grids = vectors(2, side * side);
  for (let node = 0; node < side * side; node++) {
    state[pair[0]] = x.densityAt((node % side) / cells);
    state[pair[1]] = y.densityAt(Math.floor(node / side) / cells);
    rates(state, out);
    grids[0][node] = out[pair[0]];
    grids[1][node] = out[pair[1]];
  }
  return grids.map((grid) => {
    /** @type {Map<number, string>} Where the curve cuts an edge, keyed by the edge. */
    const points = new Map();
    /** @type {Map<number, number[]>} The edges that each edge is joined to. */
    const joins = new Map();
    const cut = (/** @type {number} */ node, /** @type {number} */ stride) => {
      const a = grid[node], b = grid[node + stride];
      if (a > 0 === b > 0 || !Number.isFinite(a + b)) return [];
      const s = a / (a - b), edge = 2 * node + Number(stride > 1);
      const across = ((node % side) + (stride > 1 ? 0 : s)) / cells;
      const up = (Math.floor(node / side) + (stride > 1 ? s : 0)) / cells;
      const pixels = [x.from + across * (x.to - x.from), y.from + up * (y.to - y.from)];
      points.set(edge, pixels.map(pixelText).join(" "));
      return [edge];
    };
    for (let node = 0; node < side * cells; node++) {
      const sign = grid[node] > 0;
      const uniform = sign === grid[node + 1] > 0 && sign === grid[node + side] > 0
        && sign === grid[node + side + 1] > 0;
      if (uniform || node % side === cells) continue;
      const edges = [cut(node, 1), cut(node + 1, side), cut(node + side, 1), cut(node, side)].flat();
      for (let k = 0; k < edges.length - (edges.length % 2); k++) {
        joins.set(edges[k], [...(joins.get(edges[k]) ?? []), edges[k ^ 1]]);
      }
    }
    // Dashes need whole curves. Begin at loose ends, so that only closed loops are left over.
    let d = "";
    for (const [first] of [...joins].sort((a, b) => a[1].length - b[1].length)) {
      /** @type {number | undefined} */
      let edge = first;
      while (edge !== undefined && points.has(edge)) {
        d += (edge === first ? "M" : "L") + points.get(edge);
        points.delete(edge);
        edge = joins.get(edge)?.find((neighbour) => points.has(neighbour));
      }
    }
    return d;
  });
}

/**
 * One path of short arrows, which show the direction of motion on the screen but not its speed.
 * @param {Species[]} species
 * @param {number[]} pair
 * @param {[Axis, Axis]} axes
 * @param {Field} rates
 */
function directionField(species, pair, axes, rates) {
  const [state, out] = vectors(2, species.length), [x, y] = axes;
  const [columns, rows] = axes.map(({ from, to }) => Math.max(2, Math.round(Math.abs(to - from) / ARROW_SPACING)));
  const speed = (/** @type {number} */ k) => {
    const i = pair[k], { from, to, low, high, log } = axes[k];
    const change = species[i].inLogs ? out[i] * (log ? 1 : state[i]) : out[i] / (log ? state[i] : 1);
    return (change * (to - from)) / (high - low) / (log ? Math.LN10 : 1);
  };
  let d = "";
  for (let cell = 0; cell < columns * rows; cell++) {
    const across = ((cell % columns) + 0.5) / columns, up = (Math.floor(cell / columns) + 0.5) / rows;
    state[pair[0]] = x.densityAt(across);
    state[pair[1]] = y.densityAt(up);
    rates(state, out);
    const length = Math.hypot(speed(0), speed(1)), a = speed(0) / length, b = speed(1) / length;
    if (!Number.isFinite(a + b)) continue;
    const left = x.from + across * (x.to - x.from), top = y.from + up * (y.to - y.from);
    const at = (/** @type {number} */ along, /** @type {number} */ aside) =>
      `${pixelText(left + along * a - aside * b)} ${pixelText(top + along * b + aside * a)}`;
    d += `M${at(-4.5, 0)}L${at(4.5, 0)}M${at(2, 1.7)}L${at(4.5, 0)}L${at(2, -1.7)}`;
  }
  return d;
}

/**
 * The top of the first species' nullcline, if that lies between 0 and `reach` and not at an end.
 * @param {number} n
 * @param {number[]} pair
 * @param {number} reach
 * @param {Field} rates
 * @returns {[number, number] | null} The two densities.
 */
function findHump(n, [i, j], reach, rates) {
  const [state, out] = vectors(2, n), cells = 40, ends = { low: -40, high: 40 };
  /** The level of species j that holds species i still. */
  const height = (/** @type {number} */ density) => {
    const declines = (/** @type {number} */ level) => {
      state[i] = density;
      state[j] = Math.exp(level);
      rates(state, out);
      return out[i] < 0;
    };
    return declines(ends.low) || !declines(ends.high) ? -Infinity : firstTime(ends.low, ends.high, declines);
  };
  const places = indices(cells + 1).map((k) => (reach * Math.max(k, 1e-3)) / cells), heights = places.map(height);
  const k = heights.indexOf(Math.max(...heights));
  const top = summit(places[Math.max(0, k - 1)], places[Math.min(cells, k + 1)], height);
  const standsOut = height(top) > Math.max(heights[0], heights[cells]) + 1e-6;
  return standsOut ? [top, Math.exp(height(top))] : null;
}
