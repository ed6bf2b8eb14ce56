/**
 * Fill `root`, which has the class "eco-explorer", with native sliders and a view.
 * `view.dispose()` takes them away again.
 * @param {HTMLElement} root
 * @param {Spec} spec
 * @param {{lazy?: boolean}} [options] A lazy explorer is laid out now, and solved when it is needed.
 */
function mountExplorer(root, spec, { lazy = false } = {}) {
  const settings = new Settings(spec.controls);
  const view = new View(spec, settings);
  const group = (/** @type {boolean} */ front) => html("div", { class: "eco-controls" },
    ...spec.controls.filter((c) => c.front === front).map((c) => nativeControl(c, settings, view)));
  const live = html("div", { class: "eco-live" }, group(true), view.node);
  if (spec.controls.some(({ front }) => !front)) {
    live.append(html("details", { class: "eco-more" }, html("summary", {}, "More sliders"), group(false)));
  }
  for (const type of ["pointerdown", "focusin"]) live.addEventListener(type, ({ target }) => hold(live, target));
  hold(live, live.querySelector(".eco-control"));
  root.append(live);
  view.disposers.push(() => live.remove());
  if (lazy) wakeWhenNeeded(view, live);
  else view.wake();
  return view;
}

/**
 * On a phone, the slider that was last touched stays on the screen while the plots scroll past.
 * @param {HTMLElement} live
 * @param {EventTarget | null} touched
 */
function hold(live, touched) {
  const control = touched instanceof Element && touched.closest(".eco-control");
  if (!control) return;
  for (const other of live.querySelectorAll(".eco-control")) other.classList.toggle("eco-held", other === control);
}

/**
 * Wake a view when it comes within a screen's height of being seen, or takes the focus.
 * @param {View} view
 * @param {HTMLElement} node
 */
function wakeWhenNeeded(view, node) {
  const nearby = new IntersectionObserver((entries) => {
    if (entries.some(({ isIntersecting }) => isIntersecting)) view.wake();
    if (view.awake) nearby.disconnect();
  }, { rootMargin: "100% 0px" });
  nearby.observe(node);
  node.addEventListener("focusin", () => view.wake());
  view.disposers.push(() => nearby.disconnect());
}

/**
 * A labelled slider, with a box that takes values beyond its ends. On a phone, two buttons move
 * it by one step, which a finger cannot.
 * @param {Control} control
 * @param {Settings} settings
 * @param {View} view
 */
function nativeControl({ key, kind, symbol, words, low, high, min, max, step }, settings, view) {
  const name = `${symbol} ${words}`.trim();
  const slider = html("input", { type: "range", min, max, step, "aria-label": name });
  const box = html("input", {
    type: "text",
    // A phone's decimal keypad has no minus sign.
    inputmode: min < 0 ? "text" : "decimal",
    autocomplete: "off",
    spellcheck: "false",
    "aria-label": `${name}, typed value`,
  });

  function show() {
    const text = (box.value = String(settings.get(key)));
    if (slider.value !== text) slider.value = text;
    slider.setAttribute("aria-valuetext", text);
    slider.style.setProperty("--eco-filled", `${(100 * (slider.valueAsNumber - min)) / (max - min)}%`);
  }

  slider.addEventListener("input", () => settings.slide(key, slider.valueAsNumber));
  box.addEventListener("change", () => {
    const value = readNumber(box.value);
    view.tell(settings.objection(key, value));
    settings.set(key, value);
    show();
  });
  settings.listeners.push((changed) => changed === key && show());
  show();
  const label = html("span", { class: "eco-label", title: name },
    html(kind === "time" ? "span" : "i", {}, symbol), " ", html("span", { class: "eco-words" }, words));
  const [lower, raise] = [-1, 1].map((direction) => {
    const stepper = button("", "eco-step", () => {
      const value = settings.get(key), next = Number((value + direction * step).toPrecision(12));
      // A value that was typed beyond the slider's ends may still be stepped from there.
      if (value < low || value > high) settings.set(key, next);
      else settings.set(key, clamp(next, low, high));
    });
    const sign = icon("-6 -6 12 12", shape("path", { d: direction > 0 ? "M-5 0H5M0 -5V5" : "M-5 0H5" }));
    return fill(stepper, { "aria-label": `${direction > 0 ? "Raise" : "Lower"} ${name} by ${step}` }, [sign]);
  });
  return html("div", { class: "eco-control", "data-key": key }, label, lower, box, raise, slider);
}
