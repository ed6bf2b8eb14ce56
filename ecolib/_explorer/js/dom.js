// @ts-check
// Every word reaches the page as a text node or an attribute, so no name can become markup.

/** @typedef {Object<string, string | number>} Attributes */

/**
 * @template {Element} T
 * @param {T} node
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(node, attributes, children) {
  for (const name in attributes) node.setAttribute(name, String(attributes[name]));
  node.append(...children);
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} label
 * @param {string} className
 * @param {() => void} action
 */
function button(label, className, action) {
  const node = html("button", { type: "button", class: className }, label);
  node.addEventListener("click", action);
  return node;
}

/**
 * Set an attribute, unless it has that value already: the browser would restyle the node regardless.
 * @param {Element} node
 * @param {string} name
 * @param {string | boolean} value
 */
function update(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, String(value));
}

/**
 * Set a node's text, unless it has that text already. It keeps its text node: shapes.js says why.
 * @param {Node} node
 * @param {string} text
 */
function setText(node, text) {
  const holder = node.firstChild instanceof Text && !node.firstChild.nextSibling ? node.firstChild : node;
  if (holder.textContent !== text) holder.textContent = text;
}

/**
 * Let the reader pick points in a node. A finger taps, and its drags are left to scroll the page.
 * A mouse or a pen can drag, and the arrow keys move by a small step, or with Shift a large one.
 * @param {HTMLElement | SVGSVGElement} node
 * @param {object} handlers
 * @param {(across: number, down: number, dragged: boolean) => void} handlers.point It is given
 *   fractions of the node's width and height.
 * @param {(right: number, down: number, repeated: boolean) => void} handlers.move
 * @param {() => void} [handlers.release]
 */
function pointable(node, { point, move, release }) {
  const target = /** @type {HTMLElement} */ (node);
  let pressed = false;
  const pick = (/** @type {MouseEvent} */ event, /** @type {boolean} */ dragged) => {
    const box = node.getBoundingClientRect();
    point((event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height, dragged);
  };
  target.addEventListener("pointerdown", (event) => {
    pressed = event.pointerType !== "touch" && event.button === 0;
    if (!pressed) return;
    node.setPointerCapture(event.pointerId);
    pick(event, false);
  });
  target.addEventListener("pointermove", (event) => {
    if (pressed && node.hasPointerCapture(event.pointerId)) pick(event, true);
  });
  target.addEventListener("lostpointercapture", () => pressed && release?.());
  target.addEventListener("click", (event) => {
    if (pressed) return;
    pick(event, false);
    release?.();
  });
  target.addEventListener("keydown", (event) => {
    const arrow = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown"].indexOf(event.key);
    if (arrow < 0 || event.altKey || event.ctrlKey || event.metaKey) return;
    const step = (arrow % 2 ? 1 : -1) * (event.shiftKey ? 0.1 : 0.02);
    move(arrow < 2 ? step : 0, arrow < 2 ? 0 : step, event.repeat);
    event.preventDefault();
    // The site's theme would turn the page on a left or right arrow.
    event.stopPropagation();
  });
}

/**
 * A picked value without the digits that a pixel is not worth.
 * @param {number} value
 * @param {number} range The width of its axis, or on a log axis the value itself.
 */
function toPixel(value, range) {
  const grain = 10 ** Math.floor(Math.log10(range / 150));
  return grain > 0 ? Number((Math.round(value / grain) * grain).toPrecision(12)) : value;
}
