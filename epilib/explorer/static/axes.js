// A pair of axes in SVG: limits, ticks, grid and labels. axes.py has the same limits.
import { column } from "./shapes.js";
import { element, number, svgLabel } from "./text.js";

const ZOOM = 12; // an axis closes in on values that fill less than one part in this many

/** The smallest of 1, 2, 5 times a power of ten that is at least `length`. */
export function roundStep(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= length * (1 - 1e-9));
}

/**
 * Limits that hold the values and zero. They keep to the opening view, `home`, while
 * the values fit in it and fill enough of it: a curve should move, and not its axes.
 */
function limits(values, home, log = false) {
  let [lo, hi] = [log ? Infinity : 0, 0];
  for (const value of values) {
    if (value < lo && (value > 0 || !log)) lo = value;
    if (value > hi) hi = value;
  }
  if (log) {
    if (hi === 0) return home;
    const top = Math.max(home[1], 10 ** Math.ceil(Math.log10(hi)));
    return [Math.max(Math.min(home[0], 10 ** Math.floor(Math.log10(lo))), top / 1e12), top];
  }
  if (hi - lo < 1e-200) return home ?? [0, 1];
  if (home && ZOOM * (hi - lo) >= home[1] - home[0]) {
    if (lo >= home[0] && hi <= home[1]) return home;
    [lo, hi] = [Math.min(lo, home[0]), Math.max(hi, home[1])];
  }
  const step = roundStep((hi - lo) / 8);
  return [step * Math.floor(lo / step + 1e-6), step * Math.ceil(hi / step - 1e-6)];
}

/** The limits of a panel's two axes for one frame. */
export function view(panel, frame, tEnd) {
  const [across, up] = [panel.x.home, panel.y.home];
  if (panel.kind === "time") {
    const heights = [].concat(...panel.layers.map(({ which }) => column(frame, which)));
    const last = frame.run.t.at(-1); // a run that stops early would be hard to see
    return [last > 0 && 3 * last < tEnd ? limits([last]) : [0, tEnd], limits(heights, up, panel.y.log)];
  }
  const parts = (k) => (frame.spectrum?.values ?? []).map((z) => z[k]);
  let [x, y] = [0, 1].map((k) => (panel.kind === "eigenvalues" ? parts(k) : column(frame, panel.pair[k])));
  if (panel.kind === "portrait") [x, y] = [[x[0]], [y[0]]]; // an orbit may leave the picture
  return [panel.kind === "bifurcation" ? across : limits(x.concat(across), across), limits(y.concat(up), up)];
}

/** Say how far each axis is from its opening view. */
export function rescalings(panel, box) {
  return [panel.x, panel.y].flatMap(({ home, log }, k) => {
    const span = ([lo, hi]) => (log ? Math.log(hi / lo) : hi - lo);
    const moved = box[k].some((end, side) => Math.abs(end - home[side]) > 1e-9 * Math.abs(end));
    return moved ? `${["width", "height"][k]} rescaled ×${number(span(box[k]) / span(home), 2)}` : [];
  });
}

function ticks([lo, hi], most, log) {
  const [from, to] = log ? [Math.log10(lo), Math.log10(hi)] : [lo, hi];
  const step = Math.max(roundStep((to - from) / most), log ? 1 : 0);
  const found = [];
  for (let k = Math.ceil(from / step - 1e-9); k <= to / step + 1e-9; k++) found.push(k * step);
  return log ? found.map((power) => 10 ** power) : found;
}

/** The maps between values and pixels along one axis. */
function axisScale([lo, hi], start, end, log) {
  const warp = log ? (value) => Math.log10(Math.max(value, 1e-300)) : (value) => value;
  const [origin, slope] = [warp(lo), (end - start) / (warp(hi) - warp(lo))];
  const toPixel = (value) => start + slope * (warp(value) - origin);
  toPixel.invert = (pixel) => (log ? 10 ** (origin + (pixel - start) / slope) : origin + (pixel - start) / slope);
  return toPixel;
}

/** Empty the SVG and draw axes in it. Returns the scales, and a clipped layer to draw on. */
export function drawAxes(svg, width, height, panel, [xLimits, yLimits]) {
  const yTicks = ticks(yLimits, Math.max(4, height / 42), panel.y.log);
  const longest = Math.max(3, ...yTicks.map((value) => number(value).length));
  const overhang = Math.max(14, 2 + 4 * number(xLimits[1]).length); // of the last tick's label
  const [left, right, top, bottom] = [27 + 7.3 * longest, width - overhang, 8, height - 40];
  // A little room inside the frame keeps a curve at zero clear of the axis.
  const inset = panel.kind === "time" ? 0 : 8;
  const x = axisScale(xLimits, left + inset, right - inset, panel.x.log);
  const y = axisScale(yLimits, bottom - 6, top + 6, panel.y.log);
  const xTicks = ticks(xLimits, Math.max(3, (right - left) / 55), panel.x.log);
  const grid = [
    ...xTicks.map((value) => `M${x(value)},${top}V${bottom + 4}`),
    ...yTicks.map((value) => `M${left - 4},${y(value)}H${right}`),
  ];
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const layer = element("svg", { ...box, viewBox: Object.values(box).join(" ") });
  const upright = `translate(12,${(top + bottom) / 2}) rotate(-90)`;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.replaceChildren(
    element("path", { class: "epx-grid", d: grid.join("") }),
    element("path", { class: "epx-axis", d: `M${left},${top}V${bottom}H${right}` }),
    ...xTicks.map((v) => element("text", { class: "epx-x", x: x(v), y: bottom + 17 }, number(v))),
    ...yTicks.map((v) => element("text", { class: "epx-y", x: left - 7, y: y(v) }, number(v))),
    element("text", { x: (left + right) / 2, y: height - 6 }, svgLabel(panel.x.label)),
    element("text", { transform: upright }, svgLabel(panel.y.label)),
    layer,
  );
  return { x, y, layer, left, right, top, bottom };
}
