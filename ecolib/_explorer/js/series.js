// @ts-check
/**
 * @typedef {object} Samples An orbit at times close enough to join with straight lines.
 * @property {number[]} times
 * @property {number[][]} levels For each species, ln x at each time.
 */

/**
 * @param {Result} result
 * @returns {Samples}
 */
function sample({ orbit, span, reached }) {
  const times = [], levels = orbit.absent.map(() => /** @type {number[]} */ ([]));
  const least = orbit.stepAt(reached) < 1500 ? 2 : 1;
  for (let step = 0; orbit.timeOf(step) < reached; step++) {
    const from = orbit.timeOf(step), length = orbit.rows[step * orbit.width + 1];
    const pieces = Math.max(least, Math.ceil((400 * length) / span));
    for (let k = 0; k < pieces && from + (k * length) / pieces < reached; k++) {
      times.push(from + (k * length) / pieces);
      for (let i = 0; i < orbit.n; i++) levels[i].push(orbit.levelIn(i, step, k / pieces));
    }
  }
  times.push(reached);
  levels.forEach((series, i) => series.push(orbit.level(i, reached)));
  return { times, levels };
}

/**
 * Densities against time: together, in a panel each, or one species alone.
 * @param {SVGSVGElement} chart
 * @param {Size} size
 * @param {Spec} spec
 * @param {Shown} shown
 * @param {Look} look
 * @param {Trail[]} earlier Runs to show faintly.
 */
function drawSeries(chart, size, spec, { result, samples }, look, earlier) {
  const { times, levels } = samples, { log, panels, single } = look, all = indices(levels.length);
  // Growth that lasts to the end of the plot is what this chart is for. One that ends it is cut off.
  const framed = result.reached < result.span ? framedCount(result, samples, log, all) : times.length;
  const groups = single !== null ? [[single]] : panels ? all.map((i) => [i]) : [all];
  const height = (size.height - FOOT) / groups.length;
  const x = new Axis(0, result.span, false, size.width / 80);
  const ys = groups.map((group) => {
    const bounds = group.flatMap((i) => [
      ...levelRange(levels[i], framed),
      ...earlier.flatMap((trail) => levelRange(trail.samples.levels[i], trail.framed)),
      ...(spec.counts?.[i] ?? []).map(([, level]) => level),
    ]);
    const limits = group.map((i) => limitsOf(look, spec.species[i]));
    const fixed = limits.every(Boolean) ? /** @type {number[]} */ (limits.flat()) : undefined;
    return Axis.around(bounds, log, Math.max(1.6, height / 42), fixed);
  });
  const fits = (/** @type {string} */ title) => title && 6.4 * title.length < height;
  const named = spec.species.every(({ words }) => fits(words));
  const titles = groups.map(([i, other]) => {
    const species = spec.species[i];
    if (other !== undefined || all.length === 1) return "density";
    if (groups.length === 1 && fits(caption(species))) return caption(species);
    return named ? species.words : species.symbol;
  });
  const { plot, areas } = drawAxes(size, x, ys, "time", titles);
  const columns = times.map((t) => x.pixel(t));
  groups.forEach((group, panel) => group.forEach((i) => {
    const y = ys[panel], species = spec.species[i], solid = { ...species, dashes: [] };
    for (const { samples: run } of earlier) {
      const d = polyline(run.times.length, (k) => x.pixel(run.times[k]), (k) => y.place(run.levels[i][k]));
      areas[panel].push(shape("path", { class: "eco-trail", d }));
    }
    const kept = extremesByColumn(columns, levels[i]);
    const d = polyline(kept.length, (k) => columns[kept[k]], (k) => y.place(levels[i][kept[k]]));
    // Dashes tell species apart. A species on its own is clearer without them.
    const width = times.length > 5000 ? 1.2 : groups.length > 1 ? 1.6 : 2;
    areas[panel].push(speciesPath(group.length > 1 ? species : solid, d, width));
    const marks = spec.counts?.[i].map(([t, level]) => `M${x.pixel(t)} ${y.place(level)}${mark(i)}`);
    if (marks) areas[panel].push(speciesPath(solid, marks.join(""), 1.5));
  }));
  reshape(chart, plot);
}

/**
 * The points that matter at this width: the highest and the lowest in each column of pixels.
 * @param {number[]} columns
 * @param {number[]} levels
 */
function extremesByColumn(columns, levels) {
  const kept = [0];
  let lowest = 0, highest = 0;
  for (let k = 1; k <= columns.length; k++) {
    if (Math.floor(columns[k]) !== Math.floor(columns[k - 1])) {
      kept.push(Math.min(lowest, highest), Math.max(lowest, highest));
      lowest = highest = k;
    } else if (levels[k] < levels[lowest]) lowest = k;
    else if (levels[k] > levels[highest]) highest = k;
  }
  return [...kept, columns.length - 1];
}

/**
 * The outline of species i's counts, about the current point: a ring, a square or a cross.
 * @param {number} i
 */
function mark(i) {
  return ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0", "m-3 -3h6v6h-6z", "m-3 -3l6 6m0 -6l-6 6"][i % 3];
}

/**
 * The sum of squared log residuals, in words.
 * @param {[number, number][][]} counts
 * @param {Result} result
 */
function sayScore(counts, { orbit, reached }) {
  if (counts.flat().some(([t]) => t > reached)) return "No score: the curves end before the counts do.";
  const squares = counts.flatMap((points, i) => points.map(([t, level]) => (level - orbit.level(i, t)) ** 2));
  return `Score ${brief(squares.reduce((sum, square) => sum + square, 0))} (lower is better).`;
}
