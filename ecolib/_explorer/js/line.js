// @ts-check
// The phase view of a lone species: its rate of change against its density, over a line with arrows.

/**
 * Under seasons there is no such curve, so the rate is drawn as it was along the orbit.
 * @param {Size} size
 * @param {Species} species
 * @param {Shown} shown
 * @param {Axis} x
 * @param {Equilibrium[]} points
 */
function drawPhaseLine(size, species, { result, samples: { times, levels: [levels] } }, x, points) {
  const { problem, seasons } = result.orbit, [state, out] = vectors(2, 1);
  const change = (/** @type {number} */ density, t = 0) => {
    state[0] = density;
    problem.rates(state, problem.params, out, t);
    return species.inLogs ? density * out[0] : out[0];
  };
  const densities = seasons ? levels.map(Math.exp) : indices(201).map((k) => x.densityAt(k / 200));
  const curve = densities.map((density, k) => change(density, seasons ? times[k] : 0));
  const ends = (/** @type {number[]} */ values) =>
    values.filter(Number.isFinite).reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [0, 0]);
  // Past the last equilibrium the curve plunges, and would flatten the part that matters.
  const inner = ends(curve.filter((_, k) => densities[k] <= (points.at(-1)?.x[0] ?? 0)));
  const reach = 1.2 * (inner[1] - inner[0]) || Infinity;
  const [low, high] = ends(curve.filter((_, k) => densities[k] <= x.high)).map((v) => clamp(v, -reach, reach));
  const margin = 0.08 * (high - low) || 1;
  const y = new Axis(low - margin, high + margin, false, size.height / 50);
  const { plot, areas: [area] } = drawAxes(size, x, [y], caption(species), [`d${species.symbol}/dt`]);
  const d = polyline(curve.length, (k) => x.pixel(densities[k]), (k) => y.pixel(curve[k]));
  area.push(
    shape("path", { class: "eco-orbit", d: `M${x.from} ${y.pixel(0)}H${x.to}` }),
    speciesPath(species, d, seasons ? 1.2 : 2),
  );
  const stops = [x.low, ...points.map((point) => point.x[0]).filter((v) => v > x.low && v < x.high), x.high];
  for (let k = 1; k < stops.length && !seasons; k++) {
    const middle = (stops[k - 1] + stops[k]) / 2, rate = change(middle);
    const fits = x.pixel(stops[k]) - x.pixel(stops[k - 1]) > 16;
    if (rate && fits) area.push(arrowhead(x.pixel(middle), y.pixel(0), rate > 0 ? 0 : Math.PI));
  }
  return { plot, area, axes: [x, y] };
}
