// @ts-check
// At most this many earlier orbits are kept.
const MOST_TRAILS = 24;
// While a slider is dragged, only an orbit that stood this many milliseconds is worth keeping.
const GLIMPSE = 400;

/** @typedef {{result: Result, samples: Samples, destination: number[][] | null, shownAt: number}} Shown */

/**
 * @typedef {object} Trail An earlier orbit.
 * @property {Samples} samples
 * @property {number} framed How many of them the axes must hold.
 * @property {Lot[]} [lots]
 * @property {{frame: string, path: Shape}} [drawn]
 */

/** The phase view, in which the reader picks the start. It remembers their earlier orbits. */
class PhaseView {
  /**
   * @param {Spec} spec
   * @param {Settings} settings
   * @param {() => void} refresh
   */
  constructor(spec, settings, refresh) {
    this.spec = spec;
    this.settings = settings;
    this.chart = svg("svg", { class: "eco-chart", role: "application", tabindex: 0, "aria-label": "Phase view" });
    this.key = html("div", { class: "eco-signs eco-hint" });
    /** @type {Shown | null} */
    this.current = null;
    /** @type {Trail[]} */
    this.trails = [];
    /** @type {{size: Size, axes: Axis[], species: number[], look: string, fixed: boolean[]} | null} */
    this.frame = null;
    /** @type {"picked" | "dragged" | ""} How the start was last moved, until that is drawn. */
    this.gesture = "";
    this.pressed = false;
    /** Whether the orbit is drawn lightly, as the way to somewhere. It holds while the fate is pending. */
    this.onItsWay = true;
    /** @type {{key: string, found: Separatrix[]} | null} They do not move with the start. */
    this.separatrices = null;

    pointable(this.chart, {
      point: (across, down, dragged) => {
        if (!this.frame) return;
        const { size, axes } = this.frame, pixels = [across * size.width, down * size.height];
        this.pressed = true;
        this.moveStart(axes.map(({ from, to }, k) => clamp((pixels[k] - from) / (to - from), 0, 1)), dragged);
      },
      move: (right, down, repeated) => {
        const steps = [right, -down], { axes = [], species = [], fixed = [] } = this.frame ?? {};
        this.moveStart(species.map((i, k) => {
          const here = clamp(axes[k].fractionOf(settings.get(spec.species[i].name)), 0, 1);
          // A step past the end of an axis makes it grow, unless it has been fixed.
          return steps[k] ? clamp(here + 2 * steps[k], 0, fixed[k] ? 1 : 2) : NaN;
        }), repeated);
      },
      release: () => {
        this.pressed = false;
        refresh();
      },
    });
  }

  /**
   * @param {number[]} fractions Of the way along each axis. NaN leaves that species alone.
   * @param {boolean} continued Whether this goes on from the last move.
   */
  moveStart(fractions, continued) {
    const { axes = [], species = [] } = this.frame ?? {};
    this.gesture = continued ? "dragged" : "picked";
    species.forEach((i, k) => {
      const { low, high, log } = axes[k], density = axes[k].densityAt(fractions[k]);
      this.settings.set(this.spec.species[i].name, toPixel(density, log ? density : high - low), continued);
    });
  }

  forget() {
    this.trails = [];
    this.current = this.frame = null;
  }

  /** Let the axes shrink to fit, at the next drawing. */
  reframe() {
    this.frame = null;
  }

  /**
   * Take a new result, and keep the last one if only the start has changed.
   * @param {Result} result
   * @returns {Shown}
   */
  follow(result) {
    const last = this.current, { params, start } = result.orbit.problem;
    if (last?.result === result) return last;
    if (last?.result.orbit.problem.params.some((value, k) => value !== params[k])) this.forget();
    else if (last?.result.orbit.problem.start.some((value, i) => value !== start[i])) {
      const wanted = this.gesture ? this.gesture === "picked" : performance.now() - last.shownAt > GLIMPSE;
      const framed = framedCount(last.result, last.samples, false, indices(start.length));
      const trail = { samples: last.samples, framed, lots: last.result.fate?.lots };
      if (wanted) this.trails = [...this.trails.slice(1 - MOST_TRAILS), trail];
    }
    if (last?.result.span !== result.span) this.reframe();
    this.gesture = "";
    this.current = { result, samples: sample(result), destination: destinationOf(result), shownAt: performance.now() };
    if (!result.pending) this.onItsWay = Boolean(this.current.destination);
    return this.current;
  }

  /**
   * The axis of the k-th species shown. Until a parameter changes it stays put, or grows.
   * @param {number} k
   * @param {[number, number] | undefined} fixed
   * @param {number[]} levels What it should hold.
   * @param {boolean} log
   * @param {number} ticks
   * @param {boolean} zoom
   */
  axisFor(k, fixed, levels, log, ticks, zoom) {
    const held = this.frame?.axes[k], fresh = Axis.around(levels, log, ticks, fixed, zoom);
    if (!held) return fresh;
    const places = levelRange(levels, levels.length).map((level) => held.fractionOf(Math.exp(level)));
    const [under, over] = this.pressed ? [false, false] : [places[0] < -0.01, places[1] > 1.01];
    return new Axis(under ? Math.min(fresh.low, held.low) : held.low, over ? fresh.high : held.high, log, ticks);
  }

  /**
   * @param {Size} size
   * @param {Look} look
   * @param {Equilibrium | null} chosen The one whose eigenvalues are on show.
   */
  draw(size, look, chosen) {
    const { spec } = this, { result, destination } = /** @type {Shown} */ (this.current), { problem, seasons } = result.orbit;
    const pair = look.phase.map((wanted) => spec.species.findIndex(({ name }) => name === wanted));
    const species = pair.length ? pair : [0], limits = species.map((i) => limitsOf(look, spec.species[i]));
    const style = JSON.stringify([look.log, pair, limits]);
    if (this.frame?.look !== style) this.reframe();
    /** @type {Field | null} Given if the species shown are alone, in constant conditions. */
    const rates = !seasons && result.orbit.present.every((i) => species.includes(i))
      ? (x, out) => problem.rates(x, problem.params, out, 0)
      : null;
    const points = worthMarking(result, species, Boolean(rates), chosen);
    const { plot, area, axes, separatrices } = pair.length
      ? this.drawPlane(size, pair, look, rates, points)
      : { ...this.drawLine(size, limits[0], points), separatrices: [] };
    this.frame = { size, axes, species, look: style, fixed: limits.map(Boolean) };

    /** Pixels across and down, from each species' levels. */
    const pixels = (/** @type {number[][]} */ levels) => axes.map((axis, k) => {
      return k < species.length ? levels[species[k]].map((level) => axis.place(level)) : [axis.pixel(0)];
    });
    const spot = (/** @type {number[]} */ state) => pixels(state.map((density) => [Math.log(density)])).flat();
    /** @type {Keyed[]} */
    const drawn = ["start", ...separatrices.map(({ inward }) => (inward ? "in" : "out"))];
    if (destination && (pair.length || !seasons)) {
      const [xs, ys] = pixels(destination);
      area.push(drawDestination(xs, ys));
      drawn.push(xs.length > 1 ? "cycle" : "rest");
    }
    const isolated = points.filter((point) => point.isolated);
    const inSight = isolated.filter(({ x }) => species.every((i, k) => Math.abs(axes[k].fractionOf(x[i]) - 0.5) < 0.51));
    // In a projection two may fall on one spot. The stable one, or else the fuller, is drawn last.
    const isStable = (/** @type {Equilibrium} */ { stability }) => Number(stability === "stable");
    for (const point of inSight.sort((a, b) => isStable(a) - isStable(b))) {
      const [cx, cy] = spot(point.x);
      if (point === chosen) area.push(shape("circle", { class: "eco-halo", cx, cy, r: 10.5 }));
      area.push(drawSign(point.stability, cx, cy));
      drawn.push(point.stability);
    }
    const [left, top] = spot(problem.start);
    area.push(drawSign("start", left, top));
    reshape(this.chart, plot);

    const notes = planeNotes(result, Boolean(rates) && pair.length > 0, look.separatrices && pair.length > 0);
    // A projection or a fixed window leaves out saddles on purpose, and a log axis has no room for zero.
    const whole = rates && !limits.some(Boolean);
    const missed = isolated.filter((point) => !inSight.includes(point) && (whole || isStable(point))
      && species.every((i, k) => point.x[i] || !axes[k].log));
    if (missed.length) notes.push(`${missed.length} ${missed.length > 1 ? "equilibria" : "equilibrium"} outside the window`);
    this.showKey(drawn, notes);
    const scene = { start: problem.start, destination, points: rates ? isolated : [...inSight, ...missed], separatrices, axes };
    this.chart.setAttribute("aria-label", speakPhase(spec.species, species, scene));
  }

  /**
   * The axes of a pair of species, and the hump if it is asked for.
   * @param {Size} size
   * @param {number[]} pair
   * @param {Look} look
   * @param {Field | null} rates
   * @param {Equilibrium[]} points
   */
  framePlane(size, pair, look, rates, points) {
    const { spec } = this, { result, samples, destination } = /** @type {Shown} */ (this.current);
    const framed = framedCount(result, samples, look.log, pair), limits = pair.map((i) => limitsOf(look, spec.species[i]));
    const travelled = pair.map((i) => [samples.levels[i].slice(0, framed), destination?.[i] ?? []].flatMap((levels) => levelRange(levels, levels.length)));
    const ranges = withEquilibria(travelled, pair, points, Boolean(rates));
    const widest = limits[0]?.[1] ?? Math.exp(Math.max(...ranges[0]));
    const hump = spec.hump && rates && findHump(spec.species.length, pair, widest, rates);
    if (hump) ranges[1].push(Math.log(1.15 * hump[1]));
    const ticks = [size.width / 75, size.height / 50];
    const [x, y] = [0, 1].map((k) => this.axisFor(k, limits[k], ranges[k], look.log, ticks[k], !rates));
    return { axes: /** @type {[Axis, Axis]} */ ([x, y]), hump };
  }

  /**
   * @param {Size} size
   * @param {number[]} pair
   * @param {Look} look
   * @param {Field | null} rates
   * @param {Equilibrium[]} points
   */
  drawPlane(size, pair, look, rates, points) {
    const { spec } = this, { samples: { levels } } = /** @type {Shown} */ (this.current);
    const { axes, hump } = this.framePlane(size, pair, look, rates, points);
    const [x, y] = axes, titles = pair.map((i) => caption(spec.species[i]));
    const { plot, areas: [area] } = drawAxes(size, x, [y], titles[0], [titles[1]]);

    if (rates) area.push(shape("path", { class: "eco-field", d: directionField(spec.species, pair, axes, rates) }));
    const frame = JSON.stringify([pair, axes]);
    for (const trail of this.trails) {
      if (trail.drawn?.frame !== frame) trail.drawn = { frame, path: this.drawTrail(trail, pair, axes) };
      area.push(trail.drawn.path);
    }
    const [xs, ys] = pair.map((i, k) => levels[i].map((level) => axes[k].place(level)));
    const d = polyline(xs.length, (k) => xs[k], (k) => ys[k]), width = xs.length > 2500 ? 0.7 : this.onItsWay ? 1.1 : 1.4;
    area.push(shape("path", { class: `eco-orbit${this.onItsWay ? " eco-way" : ""}`, d, "stroke-width": width }));
    (rates ? nullclines(spec.species.length, pair, axes, rates) : []).forEach((curve, k) => {
      area.push(speciesPath(spec.species[pair[k]], curve, 1.3, { "data-nullcline": k }));
    });
    const separatrices = rates && look.separatrices ? this.separatricesIn(pair, axes, points) : [];
    area.push(...separatrices.map((separatrix) => drawSeparatrix(separatrix, axes)), arrowAlong(xs, ys));
    if (hump) area.push(drawHump(hump, axes, spec.species[pair[0]]));
    return { plot, area, axes, separatrices };
  }

  /**
   * @param {number[]} pair
   * @param {Axis[]} axes
   * @param {Equilibrium[]} points
   */
  separatricesIn(pair, axes, points) {
    const { problem } = /** @type {Shown} */ (this.current).result.orbit, sizes = axes.map((axis) => axis.densityAt(1));
    const key = JSON.stringify([pair, sizes, [...problem.params], points.length, axes[0].log]);
    if (this.separatrices?.key !== key) this.separatrices = { key, found: findSeparatrices(problem, pair, points, sizes, axes[0].log) };
    return this.separatrices.found;
  }

  /**
   * An earlier orbit. If one of the two species outlasts the other, it takes that one's colour.
   * @param {Trail} trail
   * @param {number[]} pair
   * @param {[Axis, Axis]} axes
   */
  drawTrail({ samples: { levels }, lots }, [i, j], [x, y]) {
    const lost = [i, j].map((k) => LOST.includes(lots?.[k] ?? "unknown"));
    const line = polyline(levels[i].length, (k) => x.place(levels[i][k]), (k) => y.place(levels[j][k]));
    const dot = `M${x.place(levels[i][0]) - 1.2} ${y.place(levels[j][0])}a1.2 1.2 0 1 0 2.4 0a1.2 1.2 0 1 0 -2.4 0`;
    const style = lost[0] === lost[1] ? "" : coloursOf(this.spec.species[lost[0] ? j : i]);
    return shape("path", { class: "eco-trail", d: line + dot, style });
  }

  /**
   * @param {Size} size
   * @param {[number, number] | undefined} limits
   * @param {Equilibrium[]} points
   */
  drawLine(size, limits, points) {
    const shown = /** @type {Shown} */ (this.current), { result, samples } = shown;
    const travelled = levelRange(samples.levels[0], framedCount(result, samples, false, [0]));
    const [levels] = withEquilibria([travelled], [0], points, true), room = this.frame ? 0 : Math.log(1.15);
    const x = this.axisFor(0, limits, [Math.max(...levels) + room], false, size.width / 75, false);
    return drawPhaseLine(size, this.spec.species[0], shown, x, points);
  }

  /**
   * @param {Keyed[]} drawn
   * @param {string[]} notes
   */
  showKey(drawn, notes) {
    const start = this.spec.species.length > 2 ? "start: pick a point to move it" : "start";
    const content = `${[...new Set(drawn)].sort()} ${notes}`;
    if (this.key.dataset.content !== content) this.key.replaceChildren(...keyEntries(drawn, start, notes));
    update(this.key, "data-content", content);
  }
}

/**
 * What the key says of the things that are not marked.
 * @param {Result} result
 * @param {boolean} plane Whether two species are shown, and are alone.
 * @param {boolean} separatrices Whether they are wanted.
 */
function planeNotes({ equilibria }, plane, separatrices) {
  if (!equilibria) return ["changing conditions: no fixed equilibria or nullclines"];
  const notes = plane ? ["╱ nullcline"] : separatrices ? ["no separatrices: other species are present"] : [];
  if (equilibria.points.some(({ isolated }) => !isolated)) notes.push("a whole line of equilibria, not marked");
  else if (equilibria.cutShort) notes.push("too many equilibria to mark them all");
  else if (equilibria.totals.length) notes.push("for this conserved total");
  return notes;
}

/**
 * The equilibria to mark. Two species alone get those of their own plane. A projection of more
 * than three would be a crowd, so it gets those that do not repel, and the fullest.
 * @param {Result} result
 * @param {number[]} shown
 * @param {boolean} alone
 * @param {Equilibrium | null} chosen
 */
function worthMarking({ equilibria, orbit }, shown, alone, chosen) {
  const within = (/** @type {number} */ i) => shown.includes(i) || (!alone && !orbit.absent[i]);
  const points = (equilibria?.points ?? []).filter(({ present }) => present.every(within));
  if (alone || orbit.present.length <= 3) return points;
  return points.filter((point) => point === chosen || point.present.length === orbit.present.length
    || point.stability === "stable" || point.stability === "marginal");
}
