// The lines and dots of each layer of a panel. shapes.py does the same under a kernel.
// A line is a list of points [x, y]. A place [u, v] spans the panel from 0 to 1.

const spread = (count, place) => Array.from({ length: count }, (_, k) => place(k));
// The grid of a contour is dense near the edges, where a logarithm is steep.
const NODES = spread(61, (k) => (1 - Math.cos(1e-4 + (k * (Math.PI - 2e-4)) / 60)) / 2);
const STEP = 0.02; // along a streamline, as a share of the panel
const ARROWHEAD = [[-0.2, 0.6], [1, 0], [-0.2, -0.6]];

/** A state along the run, or a parameter, which is constant. */
export const column = (frame, i) => frame.run.x.map((x) => x[i] ?? frame.values[i]);

const placed = (box, place) => box.map(([lo, hi], k) => lo + (hi - lo) * place[k]);

/** All the quantities, with the panel's two moved to a place. */
function valuesAt({ panel, frame, box }, place) {
  const values = frame.values.slice();
  [values[panel.pair[0]], values[panel.pair[1]]] = placed(box, place);
  return values;
}

/** Streamlines each way from a grid of seeds, with an arrowhead at each seed. */
function flow(scene, count, steps) {
  const { panel, formulas, box } = scene;
  const wide = Math.sqrt(scene.aspect); // a heading is as it looks on the screen
  const heading = (place) => {
    const rates = formulas.rhs(valuesAt(scene, place));
    const [u, v] = panel.pair.map((i, k) => (rates[i] * wide ** (1 - 2 * k)) / (box[k][1] - box[k][0]));
    return [u / Math.hypot(u, v), v / Math.hypot(u, v)];
  };
  const moved = ([u, v], by, [du, dv]) => [u + (by * du) / wide, v + by * dv * wide];
  const follow = (seed, step) => {
    const path = [seed];
    while (path.length <= steps) {
      // The midpoint rule, which stops at a sharp turn.
      const first = heading(path.at(-1));
      const second = heading(moved(path.at(-1), step / 2, first));
      if (!(Math.hypot(second[0] - first[0], second[1] - first[1]) < 1)) break;
      path.push(moved(path.at(-1), step, second));
    }
    return path;
  };
  const seeds = spread(count ** 2, (k) => [k % count, Math.floor(k / count)].map((n) => (n + 0.5) / count));
  const lines = seeds.flatMap((seed) => {
    const [u, v] = heading(seed);
    const barb = ([a, b]) => moved(seed, STEP, [a * u - b * v, a * v + b * u]);
    return [follow(seed, STEP), follow(seed, -STEP), ARROWHEAD.map(barb)];
  });
  return lines.map((line) => line.map((place) => placed(box, place)));
}

/** A formula's values on a grid of places, found once for each scene. */
function grid(scene, name, nodes) {
  scene.grids[name] ??= nodes.flatMap((v) => nodes.map((u) => scene.formulas[name](valuesAt(scene, [u, v]))));
  return scene.grids[name];
}

/** The curves on which a formula's entries equal the levels, by marching squares. */
function level(scene, name, levels, nodes = NODES) {
  const [values, n, lines] = [grid(scene, name, nodes), nodes.length, []];
  const place = (k) => [nodes[k % n], nodes[Math.floor(k / n)]];
  for (let entry = 0; entry < values[0].length; entry++) {
    for (let k = 0; k < n * (n - 1); k++) {
      if (k % n === n - 1) continue;
      const corners = [k, k + 1, k + n + 1, k + n];
      const z = corners.map((corner) => values[corner][entry]);
      const [lo, hi] = [Math.min(z[0], z[1], z[2], z[3]), Math.max(z[0], z[1], z[2], z[3])];
      for (const height of levels) {
        if (!(lo <= height && height < hi && hi - lo < Infinity)) continue;
        const cuts = corners.flatMap((corner, a) => {
          const b = (a + 1) % 4;
          if (z[a] > height === z[b] > height) return [];
          const [share, from, to] = [(height - z[a]) / (z[b] - z[a]), place(corner), place(corners[b])];
          return [placed(scene.box, from.map((start, axis) => start + share * (to[axis] - start)))];
        });
        while (cuts.length > 0) lines.push(cuts.splice(0, 2));
      }
    }
  }
  return lines;
}

/** Values evenly along the way from the lowest point to the farthest corner. */
function evenLevels(scene) {
  const heights = grid(scene, "contours", NODES).map(([z]) => (Number.isFinite(z) ? z : Infinity));
  const k = heights.indexOf(Math.min(...heights));
  const lowest = [NODES[k % NODES.length], NODES[Math.floor(k / NODES.length)]];
  return spread(8, (step) => {
    const place = lowest.map((u) => u + ((step + 1) / 9) * ((u < 0.5 ? 1 : 0) - u));
    return scene.formulas.contours(valuesAt(scene, place))[0];
  });
}

/** The lines of one layer, in the units of the axes. */
export function linesOf(scene, { look, which }) {
  const { panel, frame, formulas, box } = scene;
  const point = (x) => panel.pair.map((i) => x[i] ?? frame.values[i]);
  switch (look) {
    case "curve":
      return [frame.run.t.map((t, k) => [t, frame.run.x[k][which]])];
    case "root":
      return [(frame.spectrum?.values ?? []).filter(([re]) => Math.sign(re) === which)];
    case "orbit":
    case "run":
      return [frame.run.x.map(point)];
    case "start":
      return [[point(frame.values)]];
    case "end":
      return [[point(frame.run.x.at(-1))]];
    case "rest":
      return frame.spectrum?.side === which ? [[point(frame.point)]] : [];
    case "value":
      return [box[1].map((y) => [frame.values[panel.pair[0]], y])];
    case "field":
      return flow(scene, 13, 1);
    case "flow":
      return flow(scene, 5, 20);
    case "nullcline":
      return level(scene, `nullcline${which}`, [0], NODES.map((u) => 1.04 * u - 0.02));
    case "contour":
      return level(scene, "contours", formulas.contours(frame.values));
    case "contours":
      return level(scene, "contours", evenLevels(scene));
    default:
      return frame.diagram?.lines[look] ?? [];
  }
}
