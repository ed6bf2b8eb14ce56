// @ts-check
// A chart is drawn as plain objects, and its nodes are then altered to match them.
//
// A redraw could replace the nodes. But each one that comes or goes makes the browser try the host's
// `:has()` rules again on all that lies round the explorer, which is slow on a long page.

/**
 * @typedef {object} Shape An SVG element, described. It must not change once it has been shown.
 * @property {keyof SVGElementTagNameMap} tag
 * @property {Attributes} attributes
 * @property {(Shape | string)[]} children
 */

/**
 * @param {Shape["tag"]} tag
 * @param {Attributes} attributes
 * @param {Shape["children"]} children
 * @returns {Shape}
 */
function shape(tag, attributes = {}, ...children) {
  return { tag, attributes, children };
}

/** @type {WeakMap<Element, {last: Shape, nodes: ChildNode[]}>} What each element shows, and its children. */
const shapesShown = new WeakMap();

/**
 * Make a node show a shape, changing only what differs from its last one.
 * @template {Element} T
 * @param {T} node Nothing else may alter its children.
 * @param {Shape} wanted
 */
function reshape(node, wanted) {
  const { last, nodes } = shapesShown.get(node) ?? { last: shape(wanted.tag), nodes: [] };
  if (last === wanted) return node;
  shapesShown.set(node, { last: wanted, nodes });
  const { attributes, children } = wanted;
  for (const name in last.attributes) if (!(name in attributes)) node.removeAttribute(name);
  for (const name in attributes) {
    if (attributes[name] !== last.attributes[name]) node.setAttribute(name, String(attributes[name]));
  }

  while (nodes.length > children.length) nodes.pop()?.remove();
  children.forEach((child, k) => {
    const before = last.children[k];
    if (typeof child === "string" && typeof before === "string") {
      if (child !== before) nodes[k].textContent = child;
    } else if (typeof child === "object" && typeof before === "object" && child.tag === before.tag) {
      reshape(/** @type {Element} */ (nodes[k]), child);
    } else {
      const fresh = nodeOf(child);
      if (nodes[k]) nodes[k].replaceWith(fresh);
      else node.append(fresh);
      nodes[k] = fresh;
    }
  });
  return node;
}

/**
 * @param {Shape | string} wanted
 * @returns {ChildNode}
 */
function nodeOf(wanted) {
  return typeof wanted === "string" ? new Text(wanted) : reshape(svg(wanted.tag), wanted);
}

/**
 * A small picture beside some words, which a screen reader passes over.
 * @param {string} viewBox
 * @param {Shape[]} shapes
 */
function icon(viewBox, ...shapes) {
  return nodeOf(shape("svg", { viewBox, "aria-hidden": "true" }, ...shapes));
}

/**
 * A species' line. The style sheet picks the light or the dark colour.
 * @param {Species} species
 * @param {string} d
 * @param {number} width
 * @param {Attributes} [others]
 */
function speciesPath(species, d, width, others) {
  return shape("path", {
    class: "eco-line",
    d,
    style: coloursOf(species),
    "stroke-width": width,
    "stroke-dasharray": species.dashes.map((length) => 2 * length).join(" ") || "none",
    ...others,
  });
}

/** @param {Species} species */
function coloursOf({ light, dark }) {
  return `--eco-light:${light};--eco-dark:${dark}`;
}
