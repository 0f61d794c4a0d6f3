// The words under the figure: readouts, the verdict on the eigenvalues, and messages.
// status.py does the same under a kernel, and text.py supplies the sentences.
import { complexList, distinct, element, label, number } from "./text.js";

function chip({ label: runs, threshold, otherwise }, value, words) {
  if (Number.isNaN(value) && otherwise) {
    return element("span", { class: "epx-readout" }, label(runs), `: ${otherwise}`);
  }
  const node = element("span", { class: "epx-readout" }, label(runs), " = ");
  node.append(element("b", {}, distinct(value, threshold)));
  const tag = (side, text) => node.append(" ", element("span", { class: `epx-tag epx-side${side}` }, text));
  const side = Math.sign(value - threshold);
  if (Number.isNaN(value)) tag(0, words["no value"]);
  else if (threshold !== null) tag(side, `${words.sides[side + 1]} ${number(threshold, 6)}`);
  return node;
}

function assignments(pairs, digits) {
  return pairs.map(([runs, v], k) => [k ? ", " : "", label(runs), `\u00a0=\u00a0${number(v, digits)}`]);
}

function message(spec, { reason, state, time, text }) {
  const parts = (text ?? spec.words[reason]).replace("{time}", number(time)).split("{state}");
  const content = parts.map((part, k) => [k ? label(spec.states[state].label) : [], part]);
  return element("div", { class: "epx-message" }, content);
}

export function chips(spec, frame) {
  return spec.readouts.map((readout, i) => chip(readout, frame.readouts[i], spec.words));
}

export function describe(spec, frame, notes) {
  const line = (...content) => element("div", { class: "epx-line" }, content);
  const lines = [];
  if (frame.point) {
    const pairs = spec.states.map((state, i) => [state.label, frame.point[i]]);
    lines.push(line(spec.words.equilibrium, assignments(pairs, 4)));
  }
  if (frame.spectrum) {
    const { values, side } = frame.spectrum;
    const tag = element("span", { class: `epx-tag epx-side${side}` }, spec.words.verdicts[side + 1]);
    const noun = spec.kind === "polynomial" ? spec.words.roots : spec.words.eigenvalues;
    lines.push(line(`${noun}${complexList(values)} `, tag));
  }
  const shown = new Set(spec.sliders.map((slider) => slider.quantity));
  const unseen = spec.quantities
    .map((quantity, i) => [quantity.label, frame.values[i]])
    .filter(([, value], i) => value !== spec.quantities[i].value && !shown.has(i));
  if (unseen.length > 0) lines.push(line(spec.words.unseen, assignments(unseen, 10)));
  return [...lines, ...[...notes, ...frame.notes].map((note) => message(spec, note))];
}
