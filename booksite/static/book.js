// @ts-check
// Small mends to the theme's pages.

// Speech control finds a button by the words on it, but the theme names these three otherwise.
for (const button of document.querySelectorAll(".search-button-field, details.hide > summary")) {
  button.removeAttribute("aria-label");
}
for (const icon of document.querySelectorAll(".theme-switch-button > *")) {
  // The theme turns each icon into an SVG, before this or after.
  for (const name of ["title", "aria-labelledby"]) icon.removeAttribute(name);
  icon.ariaHidden = "true";
  icon.querySelector("title")?.remove();
}

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const shut = /** @type {NodeListOf<HTMLDetailsElement>} */ (document.querySelectorAll("details.fold:not([open])"));
  const setOpen = (/** @type {boolean} */ open) => shut.forEach((fold) => { fold.open = open; });
  setOpen(true);
  addEventListener("afterprint", () => setOpen(false), { once: true });
});
