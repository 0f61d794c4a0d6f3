// The page is readable without this script, which only improves narrow screens.

const SCROLLERS =
  "article :is(.katex-display, pre, .cell_output > .output, .pst-scrollable-table-container)";

// A displayed formula that is wider than its column shrinks, as far as it stays legible.
// Whatever is still too wide scrolls, and so must be reachable by keyboard.
function fit(boxes) {
  const formulae = boxes.filter((box) => box.matches(".katex-display"));
  for (const box of formulae) box.firstChild.style.fontSize = "";
  const scales = formulae.map((box) => box.clientWidth / box.scrollWidth);
  formulae.forEach((box, i) => {
    const scale = Math.max(scales[i] - 0.02, 0.7);
    if (scales[i] < 1) box.firstChild.style.fontSize = `calc(${scale} * var(--maths))`;
  });
  const scrolls = boxes.map((box) => box.scrollWidth > box.clientWidth || !box.clientWidth);
  const cut = boxes.map(goesOn);
  boxes.forEach((box, i) => {
    box.tabIndex = scrolls[i] ? 0 : -1;
    box.classList.toggle("goes-on", cut[i]);
  });
}

// A phone shows no scroll bar, so a box with more to its right fades out there.
function goesOn(box) {
  return box.scrollWidth - box.clientWidth - box.scrollLeft > 4;
}

// Measuring a box lays out its section, so each waits until it is nearly in view.
function watchScrollers() {
  const near = new Set();
  const observer = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        near[isIntersecting ? "add" : "delete"](target);
      }
      fit(entries.map((entry) => entry.target).filter((box) => near.has(box)));
    },
    { rootMargin: "30% 0px" },
  );
  for (const box of document.querySelectorAll(SCROLLERS)) {
    box.tabIndex = 0;
    box.addEventListener("scroll", () => box.classList.toggle("goes-on", goesOn(box)));
    observer.observe(box);
  }
  const refit = () => fit([...near]);
  window.addEventListener("resize", refit);
  document.addEventListener("toggle", refit, true);
  document.fonts.addEventListener("loadingdone", refit);
}

document.addEventListener("DOMContentLoaded", watchScrollers);
