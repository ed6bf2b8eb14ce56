// @ts-check
// The live bifurcation diagram: its controls, and when it is worked out. It depends on every
// parameter but its own, so moving that one only moves a line.

// The work stops after this many ms, to let the page answer the reader, and then goes on.
const DIAGRAM_SLICE = 6;
// How long the other sliders must rest, in ms, before the work starts again.
const REST_BEFORE_DIAGRAM = 300;

/**
 * @typedef {object} Survey All that a diagram shows.
 * @property {number} low
 * @property {number} high
 * @property {Branch[]} branches
 * @property {Bifurcation[]} points
 * @property {Band[]} bands
 * @property {number[]} undecided Values at which no outcome was found, though one was sought.
 * @property {Omissions} omitted
 * @property {Total[]} totals
 * @property {boolean} totalsVary
 * @property {boolean} finished False while the cycles are still being sought.
 */

/**
 * @param {Spec} spec Its `rates` are a function.
 * @param {Family} family
 * @returns {Generator<Survey | void, void>} It pauses often. It gives the equilibria as soon as it
 *   has them, and then the whole.
 */
function* surveyOf(spec, family) {
  const search = new BranchSearch(family), { low, high, totals, totalsVary } = family;
  yield* search.run();
  const { points, omitted } = search, branches = search.branches();
  const survey = { low, high, branches, points, bands: [], undecided: [], omitted, totals, totalsVary, finished: false };
  yield survey;
  yield { ...survey, ...totalsVary ? {} : yield* findBands(spec, family, survey), finished: true };
}

class Diagram {
  /** @param {View} view */
  constructor(view) {
    const { spec } = view;
    this.view = view;
    /** @type {Survey | null} */
    this.survey = null;
    /** What the survey in hand, or on its way, was begun for. */
    this.begun = { parameter: "", others: "", start: "" };
    this.timer = 0;
    /** @type {{survey: Survey | null, look: string, x: Axis, cursor: SVGElement} | null} */
    this.drawn = null;

    this.speciesMenu = this.menu("diagramSpecies", "Species in the bifurcation diagram",
      spec.species.map(({ name, symbol, words }) => [name, words && words.length <= 12 ? words : symbol]));
    this.parameterMenu = this.menu("diagram", "Bifurcation diagram: parameter",
      [["", "none"], ...spec.params.map((key) => [key, view.settings.control(key).symbol])]);
    this.progress = html("span", { class: "eco-hint eco-progress" });
    // It becomes a slider when it is first painted, and so has a name and a value.
    this.chart = svg("svg", { class: "eco-chart" });
    this.key = html("div", { class: "eco-diagram-key eco-hint" });
    this.notes = html("div", { class: "eco-diagram-notes", role: "status" });
    this.words = html("div");
    this.picture = html("div", {}, this.chart, this.key, html("details", {}, html("summary", {}, "The diagram in words"), this.words));
    this.shown = html("span", {}, ...spec.species.length > 1 ? ["showing", this.speciesMenu] : []);
    const title = html("b", {}, "Bifurcation diagram");
    this.node = html("div", { class: "eco-diagram" },
      html("div", { class: "eco-bar" }, title, ...spec.offers ? ["along", this.parameterMenu] : [], this.shown, this.progress),
      this.picture, this.notes);
    this.listen();
    this.showLook();
    view.resizes.observe(this.chart);
    view.disposers.push(() => clearTimeout(this.timer));
  }

  /**
   * @param {"diagram" | "diagramSpecies"} field Of the view's look.
   * @param {string} label
   * @param {string[][]} choices Each a value and its words.
   */
  menu(field, label, choices) {
    const menu = html("select", { "aria-label": label }, ...choices.map(([value, words]) => html("option", { value }, words)));
    menu.addEventListener("change", () => {
      this.view.look[field] = menu.value;
      this.view.refresh();
    });
    return menu;
  }

  get control() {
    return this.view.settings.control(this.view.look.diagram);
  }

  /** Whether there is a diagram on show that fits the present settings. */
  get isShown() {
    return !this.picture.hidden && this.node.dataset.stale === "false";
  }

  /** The reader's choice, or else the species across the phase view. */
  get species() {
    const { spec, look } = this.view;
    return Math.max(0, spec.species.findIndex(({ name }) => name === (look.diagramSpecies || look.phase[0])));
  }

  /** The chart is a slider: it takes a click, a drag, and a slider's keys. */
  listen() {
    const { settings } = this.view;
    const moveTo = (/** @type {number} */ value) => {
      const { key, low, high } = this.control;
      settings.slide(key, toPixel(clamp(value, low, high), high - low));
    };
    pointable(this.chart, {
      point: (across) => {
        const x = this.drawn?.x, pixel = across * this.view.sizeOf(this.chart).width;
        if (x) moveTo(x.densityAt((pixel - x.from) / (x.to - x.from)));
      },
      move: (right, down) => moveTo(settings.get(this.control.key) + ((right - down) / 2) * (this.control.high - this.control.low)),
    });
    this.chart.addEventListener("keydown", (event) => {
      const { key, low, high } = this.control, value = settings.get(key);
      const stops = (this.survey?.points ?? []).filter(({ observable }) => observable).map((point) => Number(point.value.toPrecision(6)));
      const target = {
        Home: low,
        End: high,
        PageUp: stops.find((stop) => stop > value) ?? high,
        PageDown: stops.reverse().find((stop) => stop < value) ?? low,
      }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      settings.set(key, target);
    });
  }

  showLook() {
    const { spec, look } = this.view, seasonal = Boolean(spec.clocks), hidden = !look.diagram || seasonal;
    const choices = /** @type {const} */ ([[this.parameterMenu, look.diagram], [this.speciesMenu, spec.species[this.species].name]]);
    for (const [menu, value] of choices) if (menu.value !== value) menu.value = value;
    if (this.picture.hidden !== hidden) this.view.sizes.delete(this.chart);
    for (const part of [this.picture, this.shown]) part.toggleAttribute("hidden", hidden);
    if (!hidden) return;
    clearTimeout(this.timer);
    this.begun.parameter = this.progress.textContent = "";
    this.notes.textContent = look.diagram ? "These equations change with time, so they have no equilibria to follow." : "";
    this.node.removeAttribute("aria-busy");
  }

  /** Bring the diagram into line with the view's settings. */
  draw() {
    this.showLook();
    if (this.picture.hidden) return;
    const { spec, settings } = this.view, { begun } = this, { key } = this.control;
    const valuesOf = (/** @type {string[]} */ names) => String(names.map((name) => settings.get(name)));
    const now = { parameter: key, others: valuesOf(spec.params.filter((name) => name !== key)), start: valuesOf(spec.species.map(({ name }) => name)) };
    // The start matters only where it sets a conserved total.
    const startMatters = this.survey?.totals.length !== 0;
    if (now.parameter !== begun.parameter || now.others !== begun.others || (startMatters && now.start !== begun.start)) {
      if (now.parameter !== begun.parameter) this.survey = this.drawn = null;
      this.begun = now;
      this.begin();
    }
    this.paint();
  }

  begin() {
    clearTimeout(this.timer);
    update(this.node, "aria-busy", true);
    update(this.node, "data-stale", true);
    this.progress.textContent = "following the equilibria…";
    this.timer = setTimeout(() => {
      const spec = this.view.runnable(), { key, low, high } = this.control;
      this.work(surveyOf(spec, new Family(problemOf(spec, this.view.settings), spec.params.indexOf(key), low, high)));
    }, this.survey ? REST_BEFORE_DIAGRAM : 0);
  }

  /** @param {Generator<Survey | void, void>} steps */
  work(steps) {
    const until = performance.now() + DIAGRAM_SLICE;
    let step = steps.next();
    while (!step.done && !step.value && performance.now() < until) step = steps.next();
    if (step.done) return;
    if (step.value) {
      this.survey = step.value;
      this.progress.textContent = step.value.finished ? "" : "looking for cycles…";
      update(this.node, "aria-busy", !step.value.finished);
      update(this.node, "data-stale", false);
      this.paint();
    }
    this.timer = setTimeout(() => this.work(steps));
  }

  paint() {
    const { survey, species, control, chart, view } = this, size = view.sizeOf(chart), shown = view.spec.species[species];
    if (size.width < NARROWEST) return;
    const limits = view.look.limits?.[shown.name], look = JSON.stringify([size, species, limits]);
    const words = survey && new DiagramWords(survey, view.spec.species, species, control.symbol);
    if (this.drawn?.survey !== survey || this.drawn.look !== look) {
      this.drawn = { survey, look, ...drawDiagram(chart, size, survey, control, shown, species, limits) };
      this.key.replaceChildren(...survey ? diagramKey(survey, shown, control.symbol, Boolean(chart.querySelector(".eco-ring"))) : []);
      this.words.replaceChildren(...words?.account() ?? []);
      setText(this.notes, words?.omissions().join(" ") ?? "");
      fill(chart, {
        role: "slider", tabindex: 0, "aria-label": `Bifurcation diagram of ${caption(shown)} against ${caption(control)}`,
        "aria-valuemin": control.low, "aria-valuemax": control.high,
      }, []);
    }
    const value = view.settings.get(control.key);
    update(this.drawn.cursor, "transform", `translate(${tenths(this.drawn.x.pixel(value))})`);
    update(chart, "aria-valuenow", String(clamp(value, control.low, control.high)));
    update(chart, "aria-valuetext", words?.at(value) ?? `${control.symbol} = ${value}`);
  }
}
