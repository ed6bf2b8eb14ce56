// @ts-check
// Let a keyboard reach each box that scrolls sideways.

/**
 * To measure what lies in a far section would make the browser lay that section out.
 * @param {string} selector
 */
const laidOut = (selector) => [...document.querySelectorAll(`.bd-article :is(${selector})`)]
  .filter((node) => node.checkVisibility?.({ contentVisibilityAuto: true }) ?? true);

/** Put each box that scrolls sideways into the tab order, and take out those that no longer do. */
function markScrollingBoxes() {
  // A formula cannot be broken, so one that is wider than its paragraph gets a box too.
  const wide = laidOut("span.math mjx-math").filter((formula) => (
    formula.getBoundingClientRect().width > (formula.closest("p")?.clientWidth || Infinity)));
  for (const formula of wide) formula.closest(".math")?.classList.add("too-wide");

  const boxes = ".too-wide, div.math, pre, .pst-scrollable-table-container, .ecolib-table > div, .output";
  for (const box of laidOut(boxes)) {
    if (box.scrollWidth > box.clientWidth) box.setAttribute("tabindex", "0");
    else box.removeAttribute("tabindex");
  }
}

// The article changes size when mathematics is typeset, a solution unfolds or the window turns.
// Such changes come in runs, and the boxes are measured once there has been none for this many ms.
const BOXES_AT_REST = 100;
let boxesTimer = 0;

function markBoxesSoon() {
  clearTimeout(boxesTimer);
  boxesTimer = setTimeout(() => {
    boxesTimer = 0;
    markScrollingBoxes();
  }, BOXES_AT_REST);
}

for (const article of document.querySelectorAll(".bd-article")) {
  new ResizeObserver(markBoxesSoon).observe(article);
  article.addEventListener("contentvisibilityautostatechange", markBoxesSoon, true);
}
