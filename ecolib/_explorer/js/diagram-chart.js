// @ts-check
// Draw a bifurcation diagram, with the same marks as `eco.plot.bifurcation_diagram`.

const BIFURCATION_NAMES = { transcritical: "transcritical", fold: "fold", hopf: "Hopf" };
const BIFURCATION_MARKS = {
  transcritical: "M-4 -4H4V4H-4Z",
  fold: "M0 -5.5L5.5 0L0 5.5L-5.5 0Z",
  hopf: "M0 -4.5A4.5 4.5 0 0 0 0 4.5A4.5 4.5 0 0 0 0 -4.5",
};
// In the order of drawing, so that where branches lie on one another the most stable shows.
const BRANCH_LINES = {
  unstable: { width: 1.4, dashes: [2.5, 1.5] },
  marginal: { width: 2.2, dashes: [1, 1.2] },
  stable: { width: 2.8, dashes: [] },
};
// A branch may run off to infinity. It is shown to twice the height that it keeps under for this
// share of its span, and an unstable one, or swings with no cycle, to at most so many times the height of the rest.
const BRANCH_REACH = { mostly: 0.9, unstable: 3 };

/**
 * @param {SVGSVGElement} chart
 * @param {Size} size
 * @param {Survey | null} survey With none, the axes are drawn empty.
 * @param {Control} control
 * @param {Species} species
 * @param {number} i Its place among the species.
 * @param {[number, number]} [limits] Of its axis.
 * @returns {{x: Axis, cursor: SVGElement}} The cursor is the line that marks the slider's value.
 */
function drawDiagram(chart, size, survey, control, species, i, limits) {
  const x = new Axis(control.low, control.high, false, size.width / 75);
  const [bottom, top] = limits ?? [0, 1.15 * (survey ? diagramHeight(survey, i) : 1)];
  // A branch at zero must not be lost in the axis.
  const y = new Axis(bottom - 0.04 * (top - bottom), top, false, size.height / 50);
  const { plot, areas: [area] } = drawAxes(size, x, [y], caption(control), [caption(species)]);
  const line = (/** @type {number[]} */ values, /** @type {number[][]} */ states) =>
    polyline(values.length, (k) => x.pixel(values[k]), (k) => y.pixel(states[k][i]));

  for (const { values, troughs, peaks, periodic } of survey?.bands ?? []) {
    const outline = `${line(values, peaks)}${line([...values].reverse(), [...troughs].reverse()).replace("M", "L")}Z`;
    area.push(drawBand(species, periodic, outline, line(values, peaks) + line(values, troughs)));
  }
  for (const stability of /** @type {Branch["stability"][]} */ (Object.keys(BRANCH_LINES))) {
    for (const branch of survey?.branches ?? []) {
      if (branch.stability === stability) area.push(drawBranch(species, stability, line(branch.values, branch.states)));
    }
  }
  // The caller moves it. Naming a transform here clears that, should its node come to show something else.
  const cursor = shape("path", { class: "eco-cursor", d: `M0 ${y.from}V${y.to}m-4 -5h8l-4 6z`, transform: "translate(0)" });
  area.push(cursor, ...survey ? drawBifurcations(survey, i, x, y) : []);
  reshape(chart, plot);
  return { x, cursor: /** @type {SVGElement} */ (chart.querySelector(".eco-cursor")) };
}

/**
 * The greatest density worth showing.
 * @param {Survey} survey
 * @param {number} i
 */
function diagramHeight({ branches, points, bands }, i) {
  const [main, rest] = [true, false].map((kind) => bands.filter(({ periodic }) => periodic === kind).flatMap(({ peaks }) => peaks.map((x) => x[i])));
  main.push(...points.filter(({ observable }) => observable).map(({ x }) => x[i]));
  for (const { values, states, stability } of branches) {
    const steps = states.slice(1).map((x, k) => ({ height: Math.max(x[i], states[k][i]), width: Math.abs(values[k + 1] - values[k]) }));
    steps.sort((a, b) => a.height - b.height);
    let left = BRANCH_REACH.mostly * steps.reduce((span, { width }) => span + width, 0);
    const usual = steps.find(({ width }) => (left -= width) <= 0)?.height ?? 0;
    (stability === "unstable" ? rest : main).push(Math.min(steps[steps.length - 1].height, 2 * usual));
  }
  const [shown, other] = [largest(main), largest(rest)];
  return Math.max(shown, Math.min(other, BRANCH_REACH.unstable * shown)) || other || 1;
}

/**
 * @param {Species} species
 * @param {Branch["stability"]} stability
 * @param {string} d
 */
function drawBranch(species, stability, d) {
  const { width, dashes } = BRANCH_LINES[stability];
  const colours = stability === "unstable" ? { light: "var(--eco-soft)", dark: "var(--eco-soft)" } : {};
  // Dashed lines laid over one another would look solid, so each first hides what lies beneath it.
  return shape("g", { "data-branch": stability },
    shape("path", { class: "eco-blank", d, "stroke-width": width }), speciesPath({ ...species, ...colours, dashes }, d, width));
}

/**
 * @param {Species} species
 * @param {boolean} periodic
 * @param {string} outline
 * @param {string} edges
 */
function drawBand(species, periodic, outline, edges) {
  const colours = periodic ? {} : { light: "var(--eco-soft)", dark: "var(--eco-soft)" };
  return shape("g", { "data-band": periodic ? "cycle" : "unsettled" },
    shape("path", { class: "eco-band", d: outline, style: coloursOf({ ...species, ...colours }) }),
    speciesPath({ ...species, ...colours, dashes: periodic ? [] : [0.5, 1.5] }, edges, 1.2));
}

/**
 * The points, filled and named where the outcome changes. The others give way to those.
 * @param {Survey} survey
 * @param {number} i
 * @param {Axis} x
 * @param {Axis} y
 */
function drawBifurcations({ points, branches, bands }, i, x, y) {
  const lines = [
    ...branches.map(({ values, states, stability }) => ({ values, states, weight: stability === "unstable" ? 1 : 4 })),
    ...bands.flatMap(({ values, troughs, peaks }) => [troughs, peaks].map((states) => ({ values, states, weight: 2 }))),
  ];
  const covered = (/** @type {typeof taken[0]} */ { left, right, top }) => lines.reduce((sum, { values, states, weight }) => {
    const crosses = values.some((value, k) => Math.abs(y.pixel(states[k][i]) - top - 6) < 8 && x.pixel(value) > left - 2 && x.pixel(value) < right + 2);
    return sum + (crosses ? weight : 0);
  }, 0);
  /** @type {{left: number, right: number, top: number}[]} Each is one line of text high. */
  const taken = [];
  const isFree = (/** @type {typeof taken[0]} */ box) =>
    taken.every(({ left, right, top }) => box.right < left || box.left > right || Math.abs(box.top - top) > 12);
  const marked = [...points].sort((a, b) => Number(b.observable) - Number(a.observable)).flatMap((point) => {
    const [across, down] = [x.pixel(point.value), y.pixel(point.x[i])], box = { left: across - 5, right: across + 5, top: down - 6 };
    if (down < y.to || down > y.from || !(point.observable || isFree(box))) return [];
    taken.push(box);
    return [{ point, across, down }];
  });
  const labels = marked.filter(({ point }) => point.observable).flatMap(({ point, across, down }) => {
    const text = `${BIFURCATION_NAMES[point.kind]} ${brief(point.value, 4)}`, width = 5.8 * text.length;
    const places = [-21, 9, -6, -35, 23].flatMap((drop) => [7, -7 - width, -width / 2].map((shift) => {
      const place = { left: across + shift, right: across + shift + width, top: down + drop };
      return { ...place, cost: covered(place) + Math.abs(drop + 6) / 10 + (drop === -6 ? 1.6 : 0) };
    }));
    const box = places.sort((a, b) => a.cost - b.cost).find((place) => place.left > x.from && place.right < x.to + 6 && place.top > y.to - 6 && place.top + 12 < y.from && isFree(place));
    if (!box) return [];
    taken.push(box);
    return [shape("text", { class: "eco-note eco-named", x: tenths(box.left), y: tenths(box.top + 10) }, text)];
  });
  return [...labels, ...marked.map(({ point: { kind, observable }, across, down }) => shape("path", {
    class: observable ? "eco-bifurcation" : "eco-ring",
    "data-bifurcation": kind,
    d: BIFURCATION_MARKS[kind],
    transform: `translate(${tenths(across)} ${tenths(down)})${observable ? "" : " scale(0.7)"}`,
  }))];
}

/**
 * The key to whatever this diagram holds.
 * @param {Survey} survey
 * @param {Species} species
 * @param {string} parameter Its symbol.
 * @param {boolean} hasOpenMarks
 */
function diagramKey({ branches, bands }, species, parameter, hasOpenMarks) {
  const entry = (/** @type {Shape} */ mark, /** @type {string} */ words) => html("span", {}, icon("0 -6 24 12", mark), words);
  const lines = /** @type {const} */ (["stable", "marginal", "unstable"]).filter((kind) => branches.some(({ stability }) => stability === kind));
  const shades = [true, false].filter((kind) => bands.some(({ periodic }) => periodic === kind));
  const open = shape("path", { class: "eco-ring", d: BIFURCATION_MARKS.transcritical, transform: "translate(18) scale(0.7)" });
  return [
    ...lines.map((stability) => entry(drawBranch(species, stability, "M0 0H24"), stability)),
    ...shades.map((periodic) => entry(drawBand(species, periodic, "M0 -5H24V5H0Z", "M0 -5H24M0 5H24"), periodic ? "range of a stable cycle" : "swings, but no cycle found")),
    ...hasOpenMarks ? [entry(open, "no change of outcome")] : [],
    html("span", { class: "eco-screen-only" }, `Pick a point to set ${parameter}`),
  ];
}
