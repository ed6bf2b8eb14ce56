// @ts-check
// A browser works out no styles for a far section, so it would read out what they hide there,
// such as the answers to quick checks. This says what is hidden in a way that needs no styles.
const HIDDEN = `[hidden], .eco-quiz-printed, .eco-ready > .eco-still,
  .toggle-hidden > :not(.admonition-title), details:not([open]) > :not(summary)`;
/** @type {WeakSet<Element>} */
const silenced = new WeakSet();

/** @param {Element} node */
function silenceIfHidden(node) {
  const hidden = node.matches(HIDDEN);
  if (hidden && !node.ariaHidden) {
    node.ariaHidden = "true";
    silenced.add(node);
  } else if (!hidden && silenced.delete(node)) {
    node.ariaHidden = null;
  }
}

for (const chapter of document.querySelectorAll(".bd-article > .chapter")) {
  chapter.querySelectorAll(HIDDEN).forEach(silenceIfHidden);
  new MutationObserver((changes) => {
    for (const node of new Set(changes.map(({ target }) => /** @type {Element} */ (target)))) {
      [node, ...node.children].forEach(silenceIfHidden);
    }
  }).observe(chapter, { subtree: true, attributeFilter: ["hidden", "open", "class"] });
}
