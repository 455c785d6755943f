/* global Tree, Graph, element, percent, decimal */
"use strict";

const model = JSON.parse(document.getElementById("model").textContent);
const nodes = model.nodes;
const tree = new Tree(model);
const byId = (id) => document.getElementById(id);
/** From a node to the states that are left to it. */
let findings = new Map(Object.entries(model.findings).map(([index, states]) => [Number(index), states]));
let target = model.target;
let version = 0;

const allowedBy = (given) => new Map([...given].map(([index, states]) => [nodes[index].variable, states]));
const without = (given, index) => new Map([...given].filter(([other]) => other !== index));
const isPossible = (given) => tree.collect(allowedBy(given)).logWeight > -Infinity;
const isOpen = (index) => nodes[index].kind === "decision" && (findings.get(index) || []).length !== 1;
const divergence = (p, q) => Math.max(0, p.reduce((bits, each, i) => (each > 0 ? bits + each * (Math.log2(each) - Math.log2(q[i] || Number.MIN_VALUE)) : bits), 0));
const logTotal = tree.collect(new Map()).logWeight;

function describe(index) {
  const { name, states } = nodes[index];
  const left = findings.get(index);
  return left.length === 1 ? `${name} = ${states[left[0]]}` : `${name} ≠ ${states.filter((_, i) => !left.includes(i)).join(", ")}`;
}

/** An open decision that the node depends on, if there is one. */
function decisionAbove(index, seen = new Set()) {
  for (const parent of nodes[index].kind === "decision" ? [] : nodes[index].parents) {
    if (seen.has(parent)) continue;
    seen.add(parent);
    const found = isOpen(parent) ? parent : decisionAbove(parent, seen);
    if (found !== null) return found;
  }
  return null;
}

function faultOfFindings() {
  for (const index of findings.keys()) {
    const decision = decisionAbove(index);
    if (decision !== null) return `${describe(index)} depends on the open decision ${nodes[decision].name}. Make that first.`;
  }
  if (isPossible(findings)) return "";
  let clash = findings;
  for (const index of findings.keys()) if (!isPossible(without(clash, index))) clash = without(clash, index);
  if (clash.size === 0) return "No state of this model is possible.";
  return `Impossible: ${[...clash.keys()].map(describe).join(" and ")} cannot hold${clash.size > 1 ? " together. Take one back." : "."}`;
}

function table(headings, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, line("th", headings), ...rows.map((cells) => line("td", cells)));
}

const link = (index, text) => element("button", { onclick: () => graph.reveal(index) }, text);

/** These yield after each pass over the tree, so that a click never waits for them. */
function* optionsOfDecision(answer) {
  const index = model.decisions.map((variable) => nodes.findIndex((node) => node.variable === variable)).find(isOpen);
  const parts = [element("h2", {}, `Expected utility: ${decimal(answer.utility)}`)];
  if (index === undefined) return parts;
  const rows = [];
  for (const [state, name] of nodes[index].states.entries()) {
    rows.push([name, decimal(tree.collect(allowedBy(new Map(findings).set(index, [state]))).utility)]);
    yield;
  }
  return [...parts, element("p", { className: "faint" }, "Open decisions follow the best policy."), table([nodes[index].name, "Utility, whatever is seen first"], rows)];
}

function* reasons(posterior, state) {
  const { name, states, variable } = nodes[target];
  const effects = [];
  const observed = [...findings.keys()].filter((index) => nodes[index].kind === "chance");
  for (const index of observed) {
    const other = tree.solve(allowedBy(without(findings, index))).marginals[variable];
    effects.push({ index, p: other[state], bits: divergence(posterior, other) });
    yield;
  }
  effects.sort((a, b) => b.bits - a.bits);
  const prior = tree.solve(allowedBy(observed.reduce(without, findings))).marginals[variable][state];
  const subject = `${name} = ${states[state]}`;
  const parts = [element("h2", {}, `Why ${name}?`), element("p", { className: "faint" }, nodes[target].description)];
  if (effects.length === 0) return [...parts, element("p", {}, `With no findings, the probability of ${subject} is ${percent(prior)}.`)];
  const rows = effects.map(({ index, p, bits }) => [link(index, describe(index)), bits < 1e-12 ? "no effect" : percent(p), bits.toFixed(3)]);
  return [...parts, element("p", {}, `The findings take the probability of ${subject} from ${percent(prior)} to ${percent(posterior[state])}.`),
    table(["Finding", "Without it", "Impact (bits)"], rows)];
}

function* nextChecks(answer, posterior, followed) {
  const candidates = [...nodes.keys()].filter((i) => nodes[i].kind === "chance" && i !== target && !findings.has(i) && decisionAbove(i) === null)
    .map((index) => ({ index, now: answer.marginals[nodes[index].variable], bits: 0, after: [0] }));
  for (const [state, p] of posterior.entries()) {
    if (p === 0) continue;
    const { marginals } = tree.solve(allowedBy(new Map(findings).set(target, [state])));
    for (const candidate of candidates) {
      const given = marginals[nodes[candidate.index].variable];
      candidate.bits += p * divergence(given, candidate.now);
      if (state === followed) candidate.after = given.map((q, i) => Math.min(1, p * q / candidate.now[i])).filter((_, i) => candidate.now[i] > 0);
    }
    yield;
  }
  const rows = candidates.filter(({ bits }) => bits > 1e-9).sort((a, b) => b.bits - a.bits).slice(0, 8).map(({ index, bits, after }) =>
    [link(index, nodes[index].name), bits.toFixed(3), `${percent(Math.min(...after))} to ${percent(Math.max(...after))}`]);
  return [element("h2", {}, "What to check next"), rows.length ? table(["Variable", "Information (bits)", "It could become"], rows) : "Nothing else would tell more."];
}

function* advice(answer) {
  const parts = nodes.some((node) => node.kind === "utility") ? yield* optionsOfDecision(answer) : [];
  if (target === null) return parts;
  const posterior = answer.marginals[nodes[target].variable];
  const state = posterior.length <= 2 ? 0 : posterior.indexOf(Math.max(...posterior));
  parts.push(...yield* reasons(posterior, state));
  // Supposing a state would change an open decision's policy, and so say nothing of the real one.
  return [...nodes.keys()].some(isOpen) ? parts : [...parts, ...yield* nextChecks(answer, posterior, state)];
}

function update() {
  const own = ++version;
  const fault = faultOfFindings();
  const answer = fault ? null : tree.solve(allowedBy(findings));
  Object.assign(byId("alert"), { textContent: fault, hidden: !fault });
  graph.show(answer, findings, target);
  const chips = [...findings.keys()].map((index) => element("button", { className: "chip", title: "Take back", onclick: () => change(index, null) }, `${describe(index)} ×`));
  const chance = answer && `Their probability is ${answer.logWeight - logTotal > -700 ? Math.exp(answer.logWeight - logTotal).toPrecision(3) : "below 1e-300"}.`;
  byId("findings").replaceChildren(...(chips.length ? [element("h2", {}, "Findings"), ...chips, element("p", { className: "faint" }, chance || "")] : []));
  byId("advice").setAttribute("aria-busy", Boolean(answer));
  if (!answer) return byId("advice").replaceChildren();
  const steps = advice(answer);
  const proceed = () => {
    if (own !== version) return;
    const { done, value } = steps.next();
    if (!done) return setTimeout(proceed);
    byId("advice").replaceChildren(...value);
    byId("advice").setAttribute("aria-busy", false);
  };
  requestAnimationFrame(() => setTimeout(proceed));
}

/** A finding is NAME=STATE, once for each state that is left. The target has an empty key. */
function writeAddress() {
  const pairs = [...findings].flatMap(([index, states]) => states.map((state) => [nodes[index].name, nodes[index].states[state]]));
  pairs.push(["", target === null ? "" : nodes[target].name]);
  // A page inside a notebook has no address of its own.
  if (location.protocol !== "about:") history.replaceState(null, "", `#${new URLSearchParams(pairs)}`);
}

function readAddress() {
  if (!location.hash) return update();
  [findings, target] = [new Map(), null];
  const unknown = [];
  for (const [key, value] of new URLSearchParams(location.hash.slice(1))) {
    const index = nodes.findIndex((node) => node.states && node.name === (key || value));
    const state = index < 0 ? -1 : nodes[index].states.indexOf(value);
    if (!key) target = index < 0 ? null : index;
    else if (state < 0) unknown.push(`${key} = ${value}`);
    else findings.set(index, [...new Set([...(findings.get(index) || []), state])]);
  }
  update();
  if (unknown.length) Object.assign(byId("alert"), { textContent: `The model has no ${unknown.join(" or ")}, so that was left out.`, hidden: false });
}

function commit() {
  writeAddress();
  update();
}

function change(index, states) {
  findings = without(findings, index);
  if (states && states.length > 0 && states.length < nodes[index].states.length) findings.set(index, states);
  commit();
}

const graph = new Graph(model, {
  observe: (index, state) => change(index, String(findings.get(index)) === String(state) ? null : [state]),
  exclude(index, state) {
    const left = findings.get(index) || [...nodes[index].states.keys()];
    change(index, left.includes(state) ? left.filter((other) => other !== state) : [...left, state]);
  },
  choose(index) {
    target = target === index ? null : index;
    commit();
  },
});

byId("description").textContent = model.description;
byId("smaller").onclick = () => graph.zoom(graph.scale / 1.25);
byId("larger").onclick = () => graph.zoom(graph.scale * 1.25);
byId("fit").onclick = () => graph.fit(0);
byId("clear").onclick = () => {
  findings = new Map();
  commit();
};
byId("search").oninput = (event) => graph.search(event.target.value);
byId("search").onkeydown = (event) => {
  const first = event.key === "Enter" ? graph.search(event.target.value) : -1;
  const button = first >= 0 && graph.cards[first].box.querySelector("button");
  if (button) button.focus();
};
addEventListener("hashchange", readAddress);
readAddress();
graph.reveal(target === null ? nodes.findIndex((node) => node.at[1] === Math.min(...nodes.map((other) => other.at[1]))) : target);
