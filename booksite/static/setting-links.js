// @ts-check
// Links that load a setting into an explorer, and the button that leads back from it.

// A link that loads a setting need not load the page again. Back still returns to the exercise.
document.addEventListener("click", (event) => {
  const link = event.target instanceof Element && event.target.closest("a.loads-setting");
  if (!(link instanceof HTMLAnchorElement) || link.pathname !== location.pathname) return;
  /** @type {(Element & {explorer?: {load?: (pairs: string) => void}}) | null | undefined} */
  const element = document.getElementById(link.hash.slice(1))?.querySelector(".eco-view");
  const view = element?.explorer;
  if (!view?.load || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  view.load([...new URLSearchParams(link.search).values()][0].replace(/^v1,/, ""));
  location.assign(link.hash);
  offerWayBack(link);
});

/** Returns from an explorer to the link that led there. It shows while that link is out of sight. */
const wayBack = Object.assign(document.createElement("button"), { className: "way-back", textContent: "Back to the text" });
const wayBackWatcher = new IntersectionObserver((entries) => {
  wayBack.hidden = entries[entries.length - 1].isIntersecting;
});

/** @param {HTMLAnchorElement} link */
function offerWayBack(link) {
  wayBack.hidden = true;
  wayBack.onclick = () => {
    wayBack.remove();
    link.scrollIntoView({ block: "center" });
    link.focus();
  };
  document.getElementById(link.hash.slice(1))?.after(wayBack);
  wayBackWatcher.disconnect();
  wayBackWatcher.observe(link);
}
