// Lead the link to the other language to the reader's place. Both languages have the same anchors.

function currentAnchor() {
  if (window.Reveal) return location.hash; // the number of the slide
  const top = (element) => element.getBoundingClientRect().top;
  const target = document.querySelector(":target");
  const isShared = (element) => !element.id.startsWith("added-"); // see originals.py
  if (target && isShared(target) && top(target) >= 0 && top(target) < innerHeight) {
    return location.hash;
  }
  const sections = [...document.querySelectorAll("article section section[id]")];
  const section = sections.findLast((x) => isShared(x) && x.offsetHeight && top(x) < 150);
  return section ? `#${section.id}` : "";
}

// The link may also be opened in a new tab, or by the keyboard.
for (const type of ["pointerdown", "focusin", "click"]) {
  document.addEventListener(type, ({ target }) => {
    const link = target.closest?.("a.language-switch");
    if (link) Object.assign(link, { search: location.search, hash: currentAnchor() });
  });
}
