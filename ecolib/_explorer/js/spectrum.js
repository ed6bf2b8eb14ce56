// @ts-check
// How many earlier positions of the leading eigenvalues are left as a track.
const TRACK = 80;

/** An axis that is stretched near zero, where a pair of eigenvalues crosses. */
class RootAxis extends Axis {
  /**
   * @param {number} low
   * @param {number} high
   * @param {number} width About how many pixels it has.
   */
  constructor(low, high, width) {
    super(low, high, false, 1);
    this.to = width;
    this.ticks = [{ value: 0, text: "0" }];
    for (let power = Math.floor(Math.log10(Math.max(-low, high))), k = 0; k < 4; k++, power--) {
      for (const value of [-(10 ** power), 10 ** power]) {
        const text = brief(value), room = 14 + 5 * text.length;
        const clear = this.ticks.every((tick) => Math.abs(this.pixel(tick.value) - this.pixel(value)) > room);
        if (clear && value >= low && value <= high) this.ticks.push({ value, text });
      }
    }
  }

  /** @param {number} value */
  pixel(value) {
    const [here, low, high] = [value, this.low, this.high].map((v) => Math.sign(v) * Math.sqrt(Math.abs(v)));
    return this.from + (this.to - this.from) * clamp((here - low) / (high - low), -1, 2);
  }
}

/** The eigenvalues of one equilibrium, in the complex plane. */
class Spectrum {
  /**
   * @param {Spec} spec
   * @param {() => void} refresh
   */
  constructor(spec, refresh) {
    this.spec = spec;
    this.chart = svg("svg", { class: "eco-chart", role: "img", "aria-label": "Eigenvalues" });
    /** Where the equilibrium is, its leading eigenvalue, and a sign that there are more. */
    this.titleParts = [new Text(), html("b"), new Text()];
    this.title = html("span", { class: "eco-spectrum-title" }, ...this.titleParts);
    this.next = button("Next", "eco-action", () => {
      const { points, chosen } = this, point = points[(points.findIndex((p) => p === chosen) + 1) % points.length];
      this.wanted = point && { face: String(point.present), near: point.x };
      this.track.length = 0;
      refresh();
    });
    this.next.setAttribute("aria-label", "Next equilibrium");
    this.node = html("div", { class: "eco-spectrum" }, html("div", { class: "eco-bar" }, this.title, this.next), this.chart);
    /** @type {Equilibrium[]} */
    this.points = [];
    /** @type {Equilibrium | null} */
    this.chosen = null;
    /** @type {{face: string, near: number[]} | null} The reader's choice, which is followed as it moves. */
    this.wanted = null;
    /** @type {Complex[]} */
    this.track = [];
    this.reach = { left: 0, right: 0, up: 0 };
  }

  forget() {
    this.wanted = null;
    this.track = [];
    this.reach = { left: 0, right: 0, up: 0 };
  }

  /**
   * The reader's choice while it exists. Otherwise, of those with most species, the nearest to the orbit.
   * @param {Result} result
   */
  choose({ equilibria, orbit, typical }) {
    const { wanted } = this, before = String(this.chosen?.present);
    this.points = (equilibria?.points ?? []).filter(({ isolated }) => isolated);
    const asked = this.points.filter(({ present }) => String(present) === wanted?.face);
    const reachable = this.points.filter(({ present }) => present.every((i) => !orbit.absent[i]));
    const fullest = reachable.filter(({ present }) => present.length === reachable.at(-1)?.present.length);
    const target = wanted && asked.length ? wanted.near : typical;
    const distance = (/** @type {Equilibrium} */ { x }) =>
      x.reduce((sum, v, i) => sum + (Math.abs(v - target[i]) / (v + target[i] + orbit.problem.start[i]) || 0), 0);
    this.chosen = (asked.length ? asked : fullest).sort((a, b) => distance(a) - distance(b))[0] ?? null;
    if (wanted && asked.length) wanted.near = asked[0].x;
    if (String(this.chosen?.present) !== before) this.track = [];
    return this.chosen;
  }

  /**
   * @param {Size} size
   * @param {boolean} seasonal
   */
  draw(size, seasonal) {
    const { chosen, reach } = this;
    const values = (chosen?.eigenvalues ?? []).filter(({ re, im }) => Number.isFinite(re + im));
    // The axes only grow, or the points would seem to stand still. They start afresh when far too large.
    const modulus = Math.max(0, ...values.map(({ re, im }) => Math.hypot(re, im))) || 1;
    if (Math.max(reach.left, reach.right, reach.up) > 100 * modulus) Object.assign(reach, { left: 0, right: 0, up: 0 });
    const grown = (/** @type {number} */ held, /** @type {number} */ need) => (need > held ? 1.4 * need : held);
    reach.left = grown(reach.left, Math.max(0.3 * modulus, ...values.map(({ re }) => -re)));
    reach.right = grown(reach.right, Math.max(reach.left / 6, ...values.map(({ re }) => re)));
    reach.up = grown(reach.up, Math.max(0.1 * modulus, ...values.map(({ im }) => 1.25 * im)));
    const x = new RootAxis(-reach.left, reach.right, size.width - 65), y = new Axis(-reach.up, reach.up, false, 3.5);
    const { plot, areas: [area] } = drawAxes(size, x, [y], "real part, stretched near 0", ["imaginary"]);

    const [lead] = values, last = this.track.at(-1), zero = x.pixel(0);
    if (lead && (lead.re !== last?.re || lead.im !== last.im)) this.track = [...this.track.slice(-TRACK), lead];
    const track = this.track.flatMap(({ re, im }) => [im, -im].map((part) => `M${pixelText(x.pixel(re))} ${pixelText(y.pixel(part))}h.2`));
    area.push(
      shape("rect", { class: "eco-growing", x: zero, y: y.to, width: x.to - zero, height: y.from - y.to }),
      shape("path", { class: "eco-spine", d: `M${zero} ${y.to}V${y.from}` }),
      shape("text", { class: "eco-note", x: x.from + 5, y: y.to + 11 }, "decays"),
      shape("text", { class: "eco-note eco-end", x: x.to - 4, y: y.to + 11 }, "grows"),
      shape("path", { class: "eco-track", d: track.join("") }),
      ...values.map(({ re, im }) => {
        return shape("circle", { class: `eco-root${re > 0 ? " eco-positive" : ""}`, cx: x.pixel(re), cy: y.pixel(im), r: 4.5 });
      }),
    );
    reshape(this.chart, plot);

    const written = (chosen?.eigenvalues ?? []).filter(({ im }) => im >= 0).map(({ re, im }) => {
      if (!Number.isFinite(re)) return re > 0 ? "infinite" : re < 0 ? "minus infinite" : "none";
      return brief(re, 2) + (im ? ` ± ${brief(im, 2)}i` : "");
    });
    const missing = seasonal ? "No eigenvalues: the conditions change" : "No equilibrium was found";
    const where = chosen ? `Eigenvalues at (${chosen.x.map((density) => brief(density)).join(", ")})` : missing;
    const title = [written.length ? `${where}: ` : where, written[0] ?? "", written.length > 1 ? ", …" : ""];
    this.titleParts.forEach((part, k) => setText(part, title[k]));
    this.chart.setAttribute("aria-label", `${where}${chosen ? `: ${list(written)}. It is ${chosen.stability}` : ""}.`);
    this.next.disabled = this.points.length < 2;
  }
}
