// Everything that an explorer shows for one setting of its controls.
// frames.py does the same under a kernel.
import { eigenvalues, largest, shiftedSolver } from "./algebra.js";
import { integrate } from "./integrate.js";

const allFinite = (rows) => rows.flat().every(Number.isFinite);

/** Change each value by its own small fraction, to see how far round-off could matter. */
const jiggle = (values, size, seed = 0) =>
  values.map((value, i) => value * (1 + size * Math.sin(1 + seed + i * i)));

/** A readout's value, moved to its threshold or to zero if round-off explains the gap. */
function reading(formula, threshold, values) {
  const value = formula(values);
  if (!Number.isFinite(value)) return NaN;
  let noise = 0;
  values.forEach((entry, i) => {
    noise += Math.abs(formula(values.with(i, entry * (1 + 1e-13))) - value) || 0;
  });
  // Where the sum is huge the formula has a pole, and rounding would be wrong.
  const near = (target) => target !== null && Math.abs(value - target) <= Math.min(noise, 1e-6);
  return [threshold, 0].find(near) ?? value;
}

/** Eigenvalues, rightmost first, and the side of the imaginary axis that the first is on. */
function spectrum(matrix, nearby) {
  if (!allFinite(matrix)) return null;
  const other = (allFinite(nearby) ? nearby : matrix).map((row, i) => jiggle(row, 1e-14, 7 * i));
  const [found, moved] = [eigenvalues(matrix), eigenvalues(other)];
  if (!found || !moved) return null;
  const floor = 1e-12 * largest(found.flat()) + 1e-15;
  const values = found.map(([re, im]) => {
    const drift = Math.min(...moved.map((z) => Math.hypot(z[0] - re, z[1] - im)));
    const clean = (part) => (Math.abs(part) <= 4 * drift + floor ? 0 : part);
    return [clean(re), clean(im)];
  });
  values.sort((u, v) => v[0] - u[0]);
  return { values, side: Math.sign(values[0][0]) };
}

/** The companion matrix, whose eigenvalues are the polynomial's roots. */
function companion([leading, ...rest]) {
  return rest.map((_, i) => rest.map((c, j) => (i === 0 ? -c / leading : Number(j === i - 1))));
}

function matrixFrame(spec, formulas, values) {
  let [matrix, nearby] = [values, jiggle(values, 1e-13)].map((setting) => formulas.matrix(setting));
  const notes = [];
  if (spec.kind === "polynomial") {
    const noise = (i) => 4 * Math.abs(nearby[0][i] - matrix[0][i]) || 0;
    const first = matrix[0].findIndex((c, i) => !(Math.abs(c) <= noise(i)));
    if (first < 0 || first === matrix[0].length - 1) return { notes: [{ reason: "constant" }] };
    if (first > 0) notes.push({ reason: "degree" });
    if (!allFinite(matrix)) return { notes: [{ reason: "undefined" }] };
    [matrix, nearby] = [matrix, nearby].map(([row]) => companion(row.slice(first)));
  }
  const result = spectrum(matrix, nearby);
  return { spectrum: result, notes: result ? notes : [{ reason: "undefined" }] };
}

/** Is f(x) zero, to within round-off in states of the given sizes? */
function atRest(system, x, scale) {
  const J = system.jacobian(x);
  const reach = (i) => J[i].reduce((sum, entry, j) => sum + Math.abs(entry * scale[j] || 0), 0);
  return allFinite(x) && system.rhs(x).every((f, i) => Math.abs(f) <= 1e-9 * reach(i) + 1e-30);
}

/** Newton's method. The tiny shift lets it work on a line of equilibria too. */
function newton(system, from, scale) {
  let [x, size] = [from, 0];
  for (let k = 0; k < 100; k++) {
    const [f, J] = [system.rhs(x), system.jacobian(x)];
    if (largest(f) === 0) return x;
    const rates = J.map((row, i) => largest(row.map((entry, j) => (entry * scale[j]) / scale[i])));
    const step = shiftedSolver(J, 1e-10 * largest(rates), scale)(f);
    x = x.map((value, i) => value + step[i]);
    size = largest(step.map((change, i) => change / Math.max(scale[i], Math.abs(x[i]))));
    if (!(size > 1e-14)) break;
  }
  return size < 1e-7 ? x.map((v, i) => (Math.abs(v) < 1e-12 * scale[i] ? 0 : v)) : null;
}

function modelFrame(spec, formulas, values) {
  const n = spec.states.length;
  const start = values.slice(0, n);
  const system = {
    rhs: (x, t) => formulas.rhs(x, values, t),
    jacobian: (x, t) => formulas.jacobian(x, values, t),
    parameters: values.slice(n),
    switches: spec.switches,
    proportional: spec.states.map((state) => state.proportional),
  };
  const population = spec.population && start.every((value) => value >= 0);
  const run = integrate(system, start, spec.tEnd, population);
  const frame = { run, notes: run.stop ? [run.stop] : [] };
  if (spec.diagrams.length > 0) {
    frame.diagram = spec.diagrams.find(({ fixed }) => fixed.every(([i, value]) => values[i] === value));
    const text = frame.diagram?.note ?? spec.words["no diagram"];
    if (text) frame.notes.push({ text });
  }
  if (!spec.views.includes("eigenvalues")) return frame;

  const scale = start.map((_, i) => largest(run.x.map((x) => x[i])) || 1);
  const point = formulas.at ? formulas.at(values) : newton(system, run.x.at(-1), scale);
  if (!point || !atRest(system, point, point.map((v, i) => Math.max(Math.abs(v), scale[i])))) {
    frame.notes.push({ reason: formulas.at ? "not at rest" : "no equilibrium" });
    return frame;
  }
  const nearby = system.jacobian(jiggle(point, formulas.at ? 1e-13 : 1e-7));
  frame.point = point;
  frame.spectrum = spectrum(system.jacobian(point), nearby);
  if (!frame.spectrum) frame.notes.push({ reason: "undefined" });
  if (population && point.some((v, i) => v < -1e-9 * scale[i])) {
    frame.notes.push({ reason: "negative" });
  }
  return frame;
}

/** `values` holds the initial states, if there are any, and then the parameters. */
export function computeFrame(spec, formulas, values) {
  const frame = (spec.kind === "model" ? modelFrame : matrixFrame)(spec, formulas, values);
  const readouts = spec.readouts.map((one) => reading(formulas[one.formula], one.threshold, values));
  return { ...frame, values, readouts };
}
