// @ts-check
// The places on a curve of equilibria where an eigenvalue crosses the imaginary axis, and their names.

const BISECTIONS = 30;
// A parabola through three even steps can reach zero only if one end is several times the middle.
const STEEP_DIP = 2;
// A true crossing shrinks the real part to less than this share of its size a step away. At a
// corner of min or max it jumps across instead.
const CONTINUOUS = 0.02;
// A real part may be lost in rounding over this distance, and still mark one point.
const WIDEST_CROSSING = 0.01;
// At a Hopf point the frequency is the same on both sides, to this share. Beside a fold with a
// double zero there is a slow spiral too, but its frequency is all error.
const STEADY_FREQUENCY = 0.01;
// Values of the parameter are told apart down to this share of its range.
const SAME_VALUE = 1e-8;

/**
 * @typedef {object} Bifurcation
 * @property {"transcritical" | "fold" | "hopf"} kind
 * @property {number} value
 * @property {number[]} x
 * @property {number[]} present
 * @property {number[]} invaders The species whose invasion rate is zero here.
 * @property {boolean} rising As the parameter rises: whether the invaders or the swings begin to
 *   grow, or the fold's two equilibria appear.
 * @property {boolean} observable Whether a branch that does not repel ends or changes here.
 * @property {number} [period] At a Hopf point, that of the smallest cycles.
 * @property {boolean} [doubleZero] Whether a second eigenvalue is zero too.
 */

/** @typedef {Station & {place: number}} Placed `place` counts stations along the curve, with a fraction. */

/**
 * The numbers whose signs decide stability: the residents' real parts, largest first, and then
 * every species' invasion rate, with 0 for a resident.
 * @param {Station} station
 */
function growthRatesAt({ point }) {
  return [...point.own.map(({ re }) => re), ...point.invasion.map((rate) => rate ?? 0)];
}

/**
 * Find a curve's bifurcations, and give it a station on each side of each.
 * @param {EquilibriumCurve} curve
 * @returns {Generator<void, {points: Bifurcation[], jumps: number[]}>} `jumps` are the values at
 *   which a sign changes without passing through zero.
 */
function* findBifurcations(curve) {
  yield* closeInOnDips(curve);
  const { stations } = curve, rates = stations.map(growthRatesAt);
  const points = [], jumps = [], added = [];
  for (const test of indices(rates[0].length)) {
    // A rate that is lost in rounding is 0, and one at a corner is NaN. Neither has a sign.
    const signed = indices(stations.length).filter((k) => rates[k][test]);
    for (const [order, after] of signed.entries()) {
      const before = signed[order - 1];
      if (!order || rates[before][test] > 0 === rates[after][test] > 0) continue;
      const sides = [lastOfSign(curve, test, before, 1), lastOfSign(curve, test, after, -1)];
      added.push(...sides);
      const smooth = sides.every((side) => vanishesAt(side, stations, (station) => growthRatesAt(station)[test]));
      if (smooth && largest(chordOf(sides[0].at, sides[1].at)) < WIDEST_CROSSING) points.push(nameCrossing(curve, test, sides));
      else jumps.push(sides[0].value);
      yield;
    }
  }
  curve.stations = [...stations.map((station, place) => ({ ...station, place })), ...added].sort((a, b) => a.place - b.place);
  return { points, jumps };
}

/**
 * Whether some measure is far smaller at a station than it becomes a step or two away.
 * @param {Station} station
 * @param {Station[]} stations
 * @param {(station: Station) => number} measure
 */
function vanishesAt(station, stations, measure) {
  const around = stations.filter(({ at }) => largest(chordOf(at, station.at)) < 2 * STRIDE.longest);
  return Math.abs(measure(station)) < CONTINUOUS * largest(around.map(measure).filter(Number.isFinite));
}

/**
 * Add stations wherever a growth rate dips steeply towards zero. It may cross and come back between two.
 * @param {EquilibriumCurve} curve
 * @returns {Generator<void, void>}
 */
function* closeInOnDips(curve) {
  const { stations } = curve;
  for (let k = 1; k < stations.length - 1 && stations.length < 3 * MOST_STATIONS; k++) {
    const three = stations.slice(k - 1, k + 2), [before, here, after] = three.map(growthRatesAt);
    const dips = here.some((rate, test) => {
      const ratios = [before[test] / rate, after[test] / rate];
      return rate && Math.min(...ratios) >= 1 && Math.max(...ratios) > STEEP_DIP;
    });
    if (!dips || largest(chordOf(three[0].at, three[2].at)) < 10 * SAME_STATION) continue;
    const [left, right] = [three[0], three[2]].map((end) => curve.between(three[1], end, 0.5));
    if (!left || !right) continue;
    stations.splice(k, 1, left, three[1], right);
    k--;
    yield;
  }
}

/**
 * By bisection, how far from station k a growth rate keeps its sign.
 * @param {EquilibriumCurve} curve
 * @param {number} test Which of the growth rates.
 * @param {number} k
 * @param {1 | -1} way
 * @returns {Placed}
 */
function lastOfSign(curve, test, k, way) {
  const signAt = (/** @type {Station} */ station) => Math.sign(growthRatesAt(station)[test]);
  let near = curve.stations[k], far = curve.stations[k + way], place = k;
  for (let round = 1; round <= BISECTIONS; round++) {
    const middle = curve.between(near, far, 0.5);
    if (!middle) break;
    if (signAt(middle) === signAt(near)) [near, place] = [middle, place + way * 0.5 ** round];
    else far = middle;
  }
  return { ...near, place };
}

/**
 * @param {EquilibriumCurve} curve
 * @param {number} test
 * @param {Placed[]} sides The last station of one sign, and the first of the other.
 * @returns {Bifurcation}
 */
function nameCrossing({ stations, present, family }, test, sides) {
  const [before, after] = sides, residents = before.point.own.length;
  const middle = (before.value + after.value) / 2, grain = SAME_VALUE * (family.high - family.low);
  // A point that cannot be told from zero would otherwise be labelled with the digits of its error.
  const value = Math.abs(middle) < grain ? 0 : middle;
  // The nearest stations each way that are clear of the point itself.
  const isClear = (/** @type {Station} */ station) => Math.abs(station.value - value) > grain;
  const behind = stations.slice(0, Math.floor(before.place) + 1).reverse().find(isClear) ?? before;
  const ahead = stations.slice(Math.ceil(after.place)).find(isClear) ?? after;
  const common = {
    value,
    x: before.point.x.map((density, i) => (density + after.point.x[i]) / 2),
    present,
    invaders: [],
    rising: growthRatesAt(after)[test] > 0 === ahead.value > value,
    observable: sides.some(({ point }) => point.eigenvalues.every(({ re }) => re <= 0)),
  };
  if (test >= residents) return { ...common, kind: "transcritical", invaders: [test - residents] };

  const [one, other] = sides.map(({ point }) => Math.abs(point.own[test].im));
  if (Math.abs(one - other) < STEADY_FREQUENCY * one) return { ...common, kind: "hopf", period: (4 * Math.PI) / (one + other) };

  const secondSmallest = (/** @type {Station} */ { point }) =>
    point.own.map(({ re, im }) => Math.hypot(re, im)).sort((a, b) => a - b)[1];
  const doubleZero = sides.some((side) => vanishesAt(side, stations, secondSmallest));
  const turnsBack = behind.value > value === ahead.value > value;
  return turnsBack ? { ...common, kind: "fold", rising: ahead.value > value, doubleZero } : { ...common, kind: "transcritical", doubleZero };
}

/**
 * Each point once, in order. A Hopf point is found for both eigenvalues of its pair, an invasion
 * for each of the stages that arrive together, and a crossing on both of its curves.
 * @param {Bifurcation[]} points
 * @param {Family} family
 */
function distinctBifurcations(points, { low, high }) {
  /** @type {Bifurcation[]} */
  const kept = [];
  for (const point of points) {
    const twin = kept.find(({ kind, value, x, invaders }) => (kind === "hopf") === (point.kind === "hopf")
      && !invaders.length === !point.invaders.length
      && Math.abs(value - point.value) < SAME_STATION * (high - low)
      && x.every((density, i) => Math.abs(density - point.x[i]) <= 1e-3 * density));
    if (!twin) kept.push({ ...point });
    else if (point.invaders.length && twin.rising !== point.rising) kept.push({ ...point });
    else {
      twin.invaders = [...new Set([...twin.invaders, ...point.invaders])];
      twin.observable ||= point.observable;
    }
  }
  return kept.sort((a, b) => a.value - b.value);
}
