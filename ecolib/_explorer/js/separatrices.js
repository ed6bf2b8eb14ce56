// @ts-check
// The orbits that run into and out of the saddles of a plane. Each begins a hair from its saddle,
// along an eigenvector. One that runs in is followed backwards in time, and is a basin's border.

const SEPARATRIX = {
  // How far from the saddle it begins, as a share of the window.
  offset: 1e-4,
  // It is followed for at most this many of the saddle's time scales 1/|λ|, and this much work.
  timeScales: 150,
  budget: 4000,
  // It is given up this many windows away, since it seldom comes back from there.
  far: 4,
  // It has arrived once it is this share of the window from a point that draws it in from all sides.
  arrived: 1e-4,
};

/** @typedef {{inward: boolean, levels: number[][]}} Separatrix For each of the pair, levels from the saddle on. */

/**
 * @param {Problem} problem No species but the pair is present.
 * @param {number[]} pair
 * @param {Equilibrium[]} points
 * @param {number[]} sizes The highest density in the window, for each of the pair.
 * @param {boolean} log Whether the axes are logarithmic. There, the least gap from zero can be seen.
 * @returns {Separatrix[]}
 */
function findSeparatrices(problem, pair, points, sizes, log) {
  const linearised = points.filter(({ isolated }) => isolated).map(({ x }) => ({ x, jacobian: planeJacobian(problem, pair, x, sizes) }));
  /** The points that attract in the direction of time in which this eigenvalue's orbit is followed. */
  const endsFor = (/** @type {number} */ rate) => linearised
    .filter(({ jacobian: [[a, b], [c, d]] }) => a * d > b * c && (a + d) * rate < 0).map(({ x }) => x);
  return linearised.flatMap(({ x, jacobian }) => {
    return saddleDirections(jacobian).flatMap(({ rate, direction }) => [1, -1].flatMap((side) => {
      const start = [...x];
      pair.forEach((i, k) => (start[i] += side * SEPARATRIX.offset * direction[k] * sizes[k]));
      // One that lies along an axis, or beyond it, borders nothing.
      if (!pair.every((i) => start[i] > 0)) return [];
      return [{ inward: rate < 0, levels: followSeparatrix({ ...problem, start }, pair, rate, sizes, log ? [] : endsFor(rate)) }];
    }));
  });
}

/**
 * The 2 × 2 Jacobian at an equilibrium, in units of the window.
 * @param {Problem} problem
 * @param {number[]} pair
 * @param {number[]} x
 * @param {number[]} sizes
 */
function planeJacobian({ rates, params, inLogs }, pair, x, sizes) {
  const out = new Float64Array(x.length);
  const change = (/** @type {number} */ j, /** @type {number} */ density) => {
    const state = Float64Array.from(x);
    state[j] = density;
    rates(state, params, out, 0);
    return pair.map((i) => (inLogs[i] ? state[i] * out[i] : out[i]));
  };
  const columns = pair.map((j, column) => {
    const [low, high] = x[j] ? [x[j] * (1 - NUDGE), x[j] * (1 + NUDGE)] : [0, 1e-8 * sizes[column]];
    const [below, above] = [change(j, low), change(j, high)];
    return [0, 1].map((row) => ((above[row] - below[row]) / (high - low)) * (sizes[column] / sizes[row]));
  });
  return [0, 1].map((row) => columns.map((column) => column[row]));
}

/**
 * The eigenvalues and unit eigenvectors of a 2 × 2 matrix if it is a saddle's, and otherwise none.
 * @param {number[][]} matrix
 */
function saddleDirections([[a, b], [c, d]]) {
  const half = (a + d) / 2, determinant = a * d - b * c;
  // A determinant this small is the error of the differences, at a point that is not hyperbolic.
  if (!(determinant < -1e-7 * (a * a + d * d + Math.abs(b * c)))) return [];
  return [-1, 1].map((sign) => {
    const rate = half + sign * Math.sqrt(half * half - determinant);
    // Either row gives the eigenvector. A zero entry must give one that lies exactly along an axis.
    const candidates = [[b, rate - a], [rate - d, c]].map((v) => v.map((part) => (Math.abs(part) < 1e-12 * Math.abs(rate) ? 0 : part)));
    const [longer] = candidates.sort((u, v) => Math.hypot(...v) - Math.hypot(...u));
    return { rate, direction: longer.map((part) => part / Math.hypot(...longer)) };
  });
}

/**
 * @param {Problem} problem Its start is beside the saddle.
 * @param {number[]} pair
 * @param {number} rate The eigenvalue. If it is negative, time runs backwards.
 * @param {number[]} sizes
 * @param {number[][]} ends The equilibria at which it may come to rest.
 */
function followSeparatrix(problem, pair, rate, sizes, ends) {
  /** @type {Rates} */
  const reversed = (x, p, out, t) => {
    problem.rates(x, p, out, t);
    for (let i = 0; i < out.length; i++) out[i] = -out[i];
  };
  const orbit = new Orbit(rate < 0 ? { ...problem, rates: reversed } : problem, null, LIFTS[0]);
  const scale = 1 / Math.abs(rate);
  const isNear = () => pair.every((i, k) => orbit.level(i) < Math.log(SEPARATRIX.far * sizes[k]));
  const hasArrived = () => ends.some((x) => pair.every((i, k) => Math.abs(Math.exp(orbit.level(i)) - x[i]) < SEPARATRIX.arrived * sizes[k]));
  // It always takes a first stretch, since an orbit of no steps cannot be sampled.
  for (let k = 1; k <= SEPARATRIX.timeScales && isNear() && (k === 1 || !hasArrived()); k++) {
    if (!orbit.advance(k * scale, scale, SEPARATRIX.budget)) break;
  }
  const times = timesThrough({ orbit, from: 0, to: orbit.t }, 4 * orbit.steps + 1);
  return pair.map((i) => times.map((t) => orbit.level(i, t)));
}

/**
 * A separatrix, with an arrow near its saddle that shows which way it runs.
 * @param {Separatrix} separatrix
 * @param {Axis[]} axes
 */
function drawSeparatrix({ inward, levels }, axes) {
  const [xs, ys] = levels.map((series, k) => series.map((level) => axes[k].place(level)));
  return shape("g", { class: "eco-separatrix", "data-way": inward ? "in" : "out" },
    shape("path", { d: polyline(xs.length, (k) => xs[k], (k) => ys[k]) }), arrowAlong(xs, ys, inward));
}
