// On a full screen the explorer is laid out about this wide, and then magnified to fit.
const LECTURE_WIDTH = 900;

/**
 * The button that fills the screen. Where the browser refuses, as an iPhone does, the explorer
 * fills the window.
 * @param {View} view
 */
function fullScreenButton(view) {
  /** @type {HTMLElement | null} The explorer, while it fills the screen. */
  let root = null;
  /** @type {AbortController | undefined} */
  let listening;
  const node = button("Full screen", "eco-action eco-screen", () => (root ? leave() : enter()));

  function fit() {
    if (!root) return;
    const { style, clientWidth: width, clientHeight: height } = root;
    const used = () => [.../** @type {HTMLElement} */ (root).children].reduce((sum, child) => sum + child.getBoundingClientRect().height, 28);
    style.setProperty("--eco-extra", "0px");
    let zoom = Math.max(1, width / LECTURE_WIDTH);
    style.setProperty("--eco-zoom", String(zoom));
    zoom = Math.max(1, zoom * Math.min(1, height / used()));
    style.setProperty("--eco-zoom", String(zoom));
    // What height is left goes to the charts, of which two may stand one above the other.
    const before = used(), spare = Math.max(0, height - before) / zoom;
    style.setProperty("--eco-extra", `${spare}px`);
    style.setProperty("--eco-extra", `${Math.floor(spare * Math.min(1, (spare * zoom) / (used() - before))) || 0}px`);
  }

  function enter() {
    root = /** @type {HTMLElement} */ (view.node.closest(".eco-explorer"));
    // The page keeps the explorer's room, so that it is still at the same place afterwards.
    const holder = root.parentElement, height = holder?.style.minHeight ?? "";
    holder?.style.setProperty("min-height", `${holder.offsetHeight}px`);
    root.classList.add("eco-full");
    // The book draws its sections only as they are needed, and such a section would hold the explorer in.
    const sections = [...document.querySelectorAll("section")].filter((section) => section.contains(root));
    for (const { style } of sections) style.contentVisibility = "visible";
    node.textContent = "Leave full screen";
    listening = new AbortController();
    const { signal } = listening;
    signal.addEventListener("abort", () => {
      holder?.style.setProperty("min-height", height);
      for (const { style } of sections) style.contentVisibility = "";
    });
    addEventListener("resize", fit, { signal });
    root.addEventListener("toggle", fit, { signal, capture: true });
    document.addEventListener("keydown", (event) => event.key === "Escape" && leave(), { signal, capture: true });
    document.addEventListener("fullscreenchange", () => (document.fullscreenElement ? fit() : leave()), { signal });
    if (document.fullscreenEnabled) root.requestFullscreen().catch(fit);
    fit();
  }

  function leave() {
    if (!root) return;
    if (document.fullscreenElement === root) document.exitFullscreen();
    root.classList.remove("eco-full");
    for (const name of ["--eco-zoom", "--eco-extra"]) root.style.removeProperty(name);
    listening?.abort();
    node.textContent = "Full screen";
    root = null;
  }

  view.disposers.push(leave);
  return node;
}
