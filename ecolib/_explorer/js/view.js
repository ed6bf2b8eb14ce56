// @ts-check
// Little sketches of each kind of verdict, in a 20 × 16 box.
const SKETCHES = {
  settles: "M1 14C3 -4 5 1 7 8S10 6 12 6H19",
  cycles: "M1 8C2.5 0 4 0 5.5 8S8.5 16 10 8S13 0 14.5 8S17.5 16 19 8",
  loss: "M1 2C5 13 9 14 19 14",
  growth: "M1 14C11 14 15 12 19 2",
  open: "M1 11L4 4L7 12L10 7M13 8h1M17.5 8h1",
  stopped: "M10 2V9M10 13v1",
  pending: "M4 8h.5M10 8h.5M16 8h.5",
};

// Narrower than this, a chart is hidden or not yet laid out.
const NARROWEST = 140;
// A look ahead that has paused goes on once the sliders have rested for this many milliseconds.
const REST_BEFORE_LOOKING = 150;

/**
 * All of an explorer but its sliders: the presets, the verdict, the plots and the map.
 * The website, the notebook and the workbench share it. Nothing is solved until `wake`.
 */
class View {
  /**
   * @param {Spec} spec
   * @param {Settings} settings
   */
  constructor(spec, settings) {
    this.spec = spec;
    this.settings = settings;
    this.look = this.authorsLook();
    /** @type {Solution | null} */
    this.solution = null;
    /** @type {Float64Array | undefined} */
    this.rows = undefined;
    /** Whether the last change came from a drag, and has not yet had its rest. */
    this.hurried = false;
    this.resting = 0;
    /** Whether the last plots were too much for a frame. */
    this.dear = false;
    /** @type {Spec | null} */
    this.compiled = null;
    this.awake = this.pending = this.stale = false;
    this.redraws = 0;
    /** @type {(() => void)[]} */
    this.drawListeners = [];
    /** @type {Map<Element, Size>} */
    this.sizes = new Map();
    // Drawing never changes a chart's size, so this cannot loop.
    this.resizes = new ResizeObserver((entries) => {
      if (entries.every(({ target }) => this.sizes.get(target)?.width === target.clientWidth
        && this.sizes.get(target)?.height === target.clientHeight)) return;
      this.sizes.clear();
      this.refresh();
    });
    /** @type {(() => void)[]} */
    this.disposers = [() => this.resizes.disconnect(), () => clearTimeout(this.resting)];

    const refresh = () => this.refresh();
    this.presets = spec.presets.map(({ label, values }) => button(label, "eco-preset", () => {
      this.phase.gesture = "picked";
      this.choose(values);
    }));
    this.reset = button("Reset", "eco-action", () => this.load(""));
    this.window = new WindowForm(this);
    this.actions = html("div", { class: "eco-actions" }, this.reset, fullScreenButton(this), this.window.opener);
    this.notice = html("div", { class: "eco-notice", role: "status" });
    this.sketch = svg("path");
    this.words = html("span");
    this.verdict = html("div", { class: "eco-verdict" },
      svg("svg", { viewBox: "0 0 20 16", "aria-hidden": "true" }, this.sketch), this.words);
    this.switches = SWITCH_KEYS.map(([, name]) => ({ name, box: this.toggle(name) }));
    this.longRun = new LongRunTable(spec);
    this.legend = spec.species.map((_, i) => this.legendEntry(i));
    this.pickers = spec.phase.map((_, k) => this.picker(k));
    this.series = svg("svg", { class: "eco-chart", role: "img", "aria-label": "Densities against time" });
    this.phase = new PhaseView(spec, settings, refresh);
    this.spectrum = spec.eigenvalues ? new Spectrum(spec, refresh) : null;
    this.charts = [this.series, this.phase.chart, ...(this.spectrum ? [this.spectrum.chart] : [])];
    this.map = spec.map && outcomeMap(spec.map, settings);
    /** @type {Diagram | null} */
    this.diagram = spec.diagram || (spec.offers && spec.params.length) ? new Diagram(this) : null;
    this.node = Object.assign(this.layOut(), { explorer: this });
    this.showLook();

    settings.listeners.push((_, hurried) => {
      this.solution = null;
      this.hurried = hurried;
      this.stale = true;
      this.wake();
      this.refresh();
    });
  }

  /** @returns {Look} */
  authorsLook() {
    const { log, phase, panels = false, separatrices = false, longRun = false, limits } = this.spec;
    const diagram = this.spec.diagram ?? "", diagramSpecies = this.spec.diagramSpecies ?? "";
    return { log, phase: [...phase], panels, separatrices, longRun, limits: { ...limits }, diagram, diagramSpecies, single: null };
  }

  layOut() {
    const several = this.spec.species.length > 2, [across, up] = this.pickers;
    const { panels, offers, phase, clocks } = this.spec;
    const offered = {
      log: "log scale",
      panels: (several || panels) && "panels",
      separatrices: offers && phase.length > 0 && !clocks && "separatrices",
      longRun: offers && "long run",
    };
    const switches = this.switches.flatMap(({ name, box }) => {
      const words = offered[name];
      return words ? [html("label", { class: "eco-switch" }, box, words)] : [];
    });
    const invitation = html("span", { class: "eco-hint" }, "Pick a point to start from");
    const kind = `${this.map ? " eco-with-map" : ""}${this.spectrum ? " eco-with-spectrum" : ""}`;
    return html("div", { class: `eco-view${kind}` },
      this.presets.length ? html("div", { class: "eco-presets" }, ...this.presets) : "",
      this.verdict,
      html("div", { class: "eco-plots" },
        this.map?.node ?? "",
        html("div", { class: "eco-series" }, html("div", { class: "eco-bar" }, ...this.legend), this.series),
        html("div", { class: "eco-phase" },
          html("div", { class: "eco-bar" }, ...(several ? [up, "against", across] : [invitation])), this.phase.chart),
        this.phase.key,
        this.spectrum?.node ?? ""),
      this.diagram?.node ?? "",
      this.longRun.node,
      html("div", { class: "eco-tools" }, ...switches, this.actions),
      this.window.node,
      this.notice);
  }

  /** @param {"log" | "panels" | "separatrices" | "longRun"} name */
  toggle(name) {
    const box = html("input", { type: "checkbox" });
    box.addEventListener("change", () => {
      this.look[name] = box.checked;
      if (name === "panels") this.look.single = null;
      this.refresh();
    });
    return box;
  }

  /**
   * A species in the legend. Pressing it shows that species alone, on its own scale.
   * @param {number} i
   */
  legendEntry(i) {
    const species = this.spec.species[i];
    const swatch = [speciesPath(species, "M0 4H24", 2)];
    if (this.spec.counts?.[i].length) swatch.push(speciesPath({ ...species, dashes: [] }, `M12 4${mark(i)}`, 1.5));
    const parts = [icon("0 0 24 8", ...swatch), html("i", {}, isOwnLabel(species) ? "" : species.symbol), html("span", { class: "eco-words" }, species.words)];
    if (this.spec.species.length === 1) return html("span", { class: "eco-key" }, ...parts);
    const entry = button("", "eco-key", () => {
      this.look.single = this.look.single === i ? null : i;
      this.refresh();
    });
    return fill(entry, { title: "Show this species alone, or all again" }, parts);
  }

  /**
   * The menu for one axis of the phase view.
   * @param {number} k
   */
  picker(k) {
    const options = this.spec.species.map(({ name, symbol, words }) => {
      return html("option", { value: name }, words && words.length <= 12 ? words : symbol);
    });
    const label = `Species on the phase view's ${k ? "vertical" : "horizontal"} axis`;
    const menu = html("select", { "aria-label": label }, ...options);
    menu.addEventListener("change", () => {
      const { phase } = this.look;
      if (phase[1 - k] === menu.value) phase[1 - k] = phase[k];
      phase[k] = menu.value;
      this.refresh();
    });
    return menu;
  }

  /**
   * Add a button before Reset.
   * @param {string} label
   * @param {() => void} action
   */
  addAction(label, action) {
    const node = button(label, "eco-action", action);
    this.actions.prepend(node);
    return node;
  }

  /**
   * What a preset sets: its own values over the author's, whatever the reader did before.
   * @param {Object<string, number>} values
   * @returns {[string, number][]}
   */
  presetValues(values) {
    const model = this.spec.controls.filter(({ key }) => key !== TIME);
    return model.map(({ key, value }) => [key, Object.hasOwn(values, key) ? values[key] : value]);
  }

  /** @param {Object<string, number>} values */
  choose(values) {
    for (const [key, value] of this.presetValues(values)) this.settings.set(key, value);
    this.refresh();
  }

  /**
   * Go back to the author's settings, and then apply the pairs of a saved link.
   * @param {string} pairs As in "e1:1.8,t-end:300".
   */
  load(pairs) {
    this.look = this.authorsLook();
    this.phase.forget();
    this.spectrum?.forget();
    this.settings.set(TIME, this.settings.control(TIME).value);
    this.choose({});
    const warning = applyPairs(pairs.split(",").filter(Boolean), this.spec, this.settings, this.look);
    this.wake();
    this.tell(warning);
  }

  /**
   * Show a passing message. The next change of a value clears it.
   * @param {string} message
   */
  tell(message) {
    queueMicrotask(() => (this.notice.textContent = message));
  }

  /** @param {() => void} listener It is called after each redraw. */
  onDraw(listener) {
    this.drawListeners.push(listener);
  }

  /** Begin to solve and draw. */
  wake() {
    if (this.awake) return;
    this.awake = true;
    for (const chart of this.charts) this.resizes.observe(chart);
    this.refresh();
  }

  dispose() {
    this.awake = false;
    this.settings.listeners.length = 0;
    for (const dispose of this.disposers) dispose();
  }

  /** Redraw once, however many values change together. */
  refresh() {
    if (this.pending) return;
    this.pending = true;
    queueMicrotask(() => {
      this.pending = false;
      if (this.awake) this.draw();
    });
  }

  /** The result on show, which may be pending. It is null until the present settings are solved. */
  get result() {
    return this.solution?.result ?? null;
  }

  /**
   * The result at the present settings.
   * @param {boolean} [hurried] Whether a pending one will do.
   */
  solved(hurried = false) {
    this.solution ??= new Solution(this.runnable(), this.settings, this.rows, hurried && this.dear);
    const result = this.solution.read(hurried);
    this.dear = this.solution.isDear;
    this.rows = result.orbit.rows;
    return result;
  }

  /** Finish the look ahead, and draw again, unless a slider moves first. */
  lookAheadSoon() {
    this.resting = window.setTimeout(() => {
      this.hurried = false;
      this.refresh();
    }, REST_BEFORE_LOOKING);
  }

  /** The spec, with its rates as a function. */
  runnable() {
    const { spec } = this;
    // Python writes this code from the parsed equations. It holds numbers and indices, no names.
    this.compiled ??= spec.rates ? spec : /** @type {Spec} */ ({
      ...spec,
      rates: new Function("x", "p", "out", "t", spec.code ?? ""),
      measures: new Function("x", "p", "out", "t", spec.quantitiesCode ?? ""),
      clocks: spec.clocksCode ? new Function("t", "p", spec.clocksCode) : undefined,
    });
    return this.compiled;
  }

  /** The equilibria from a thorough search, or null if the conditions change with time. */
  equilibria() {
    const { orbit, typical, equilibria } = this.result ?? this.solved();
    const hints = [typical, ...(equilibria?.points ?? []).map(({ x }) => x).filter((x) => x.every(Boolean))];
    return equilibria && findEquilibria(orbit.problem, { thorough: true, hints });
  }

  /**
   * The run at evenly spaced times.
   * @param {number} count
   */
  table(count) {
    const { orbit, reached } = this.solved();
    const times = indices(count).map((k) => reached * (k / (count - 1)));
    const levels = times.map((t) => orbit.absent.map((_, i) => orbit.level(i, t)));
    return { times, levels, densities: levels.map((row) => row.map(Math.exp)) };
  }

  /** The plots as an SVG file. */
  picture() {
    this.hurried = false;
    this.draw();
    return pictureOf(this);
  }

  /** @param {Element} chart */
  sizeOf(chart) {
    const size = this.sizes.get(chart) ?? { width: chart.clientWidth, height: chart.clientHeight };
    this.sizes.set(chart, size);
    return size;
  }

  /** Bring the switches, menus and presets into line with the settings. */
  showLook() {
    const { spec, settings, look } = this;
    for (const { name, box } of this.switches) box.checked = look[name];
    this.longRun.showSpecies(look.longRun);
    this.pickers.forEach((menu, k) => menu.value === look.phase[k] || (menu.value = look.phase[k]));
    if (this.legend.length > 1) this.legend.forEach((entry, i) => update(entry, "aria-pressed", look.single === i));
    this.node.classList.toggle("eco-one-alone", look.single !== null);
    const rows = String(look.panels ? spec.species.length : 1);
    if (this.node.dataset.rows !== rows) {
      this.node.dataset.rows = rows;
      this.node.style.setProperty("--eco-rows", rows);
      this.sizes.clear();
    }
    // A preset stays marked when the start moves, unless the start is all that sets it apart.
    const isParameter = (/** @type {[string, number]} */ [key]) => settings.control(key).kind === "parameter";
    const holds = (/** @type {[string, number]} */ [key, value]) => settings.get(key) === value;
    const sets = spec.presets.map(({ values }) => this.presetValues(values));
    const fitting = sets.filter((set) => set.filter(isParameter).every(holds));
    this.presets.forEach((node, k) => {
      const byParameters = fitting.length === 1 && Object.entries(spec.presets[k].values).some(isParameter);
      update(node, "aria-pressed", fitting.includes(sets[k]) && (byParameters || sets[k].every(holds)));
    });
  }

  /** @param {Result} result */
  showVerdict(result) {
    const { counts } = this.spec, { kind, text } = result.verdict;
    // A screen reader speaks the line each time it is written, but should not when it first appears,
    // nor while it is pending.
    if (this.redraws) update(this.verdict, "role", "status");
    // The pending words are short. The line keeps its height, or the plots would jump under a drag.
    if (this.verdict.ariaBusy !== String(result.pending)) {
      this.verdict.style.minHeight = result.pending ? `${this.verdict.offsetHeight}px` : "";
    }
    update(this.verdict, "aria-busy", result.pending);
    setText(this.words, (counts ? `${sayScore(counts, result)} ` : "") + text);
    update(this.sketch, "d", SKETCHES[kind]);
    update(this.verdict, "data-kind", kind);
  }

  draw() {
    const { spec, look, phase, spectrum } = this;
    if (this.stale && this.redraws) setText(this.notice, "");
    this.stale = false;
    const result = this.solved(this.hurried);
    clearTimeout(this.resting);
    if (result.pending) this.lookAheadSoon();
    this.showVerdict(result);
    this.showLook();
    this.map?.update();
    this.longRun.draw(this.runnable(), result);
    const [seriesSize, phaseSize, spectrumSize] = this.charts.map((chart) => this.sizeOf(chart));
    // A hidden explorer has no size. It is drawn when it gets one.
    if (Math.min(seriesSize.width, phaseSize.width) >= NARROWEST) {
      const shown = phase.follow(result);
      // On a phase line all orbits overlap, so a lone species shows its earlier ones against time.
      drawSeries(this.series, seriesSize, spec, shown, look, spec.species.length === 1 ? phase.trails : []);
      update(this.series, "aria-label", result.pending ? "Densities against time" : speakSeries(spec.species, shown.samples));
      phase.draw(phaseSize, look, spectrum?.choose(result) ?? null);
      spectrum?.draw(spectrumSize, !result.equilibria);
      this.diagram?.draw();
      this.window.show();
      this.redraws++;
    }
    for (const listener of this.drawListeners) listener();
  }

  /**
   * What the browser tests read: the settings, the verdict, and ln x at evenly spaced times.
   * @param {number} count
   */
  report(count) {
    const result = this.solved(), { orbit, verdict, equilibria } = result, { times, levels } = this.table(count);
    const values = Object.fromEntries(this.settings.values), fate = result.fate && { ...result.fate, cycle: undefined };
    const longRun = longRunOf(this.runnable(), result);
    return { ...this.look, ...verdict, values, times, levels, fate, equilibria, table: longRun, work: orbit.work };
  }
}
