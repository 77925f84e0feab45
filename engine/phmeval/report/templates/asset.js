// One asset's hierarchy. The assets that have detail are the first of the fleet.
const FEW_NODES = 40;
const MOST_FINDINGS = 30;
let chosen = 0;
let opened = new Set();
detail.nodes.forEach((node, position) => (node.position = position));

const stepAt = (node, metric) => detail.assets[chosen].steps[node.results[metric]];
const verdictAt = (node) => stepOf(stepAt(node, "verdict")).value;
const innerNodes = () => detail.nodes.filter((node) => node.children.length);

function explainAt(node, metrics) {
  const title = `${fleet.ids[chosen]}: ${node.id} ${node.name}`;
  explain(title, node.id, metrics.map((metric) => stepAt(node, metric)));
}

function numberCell(node, column, position) {
  const texts = detail.assets[chosen].cells[position];
  const textOf = (metric) => detail.texts[texts[column.metrics.indexOf(metric)][node.position]];
  const metrics = column.metrics.filter((metric) => metric in node.results);
  // Where nothing is fitted, both bounds only repeat the estimate.
  const values = new Set(metrics.map((metric) => stepOf(stepAt(node, metric)).value));
  if (metrics.length > values.size && !values.has(tr("unknown"))) metrics.length = 0;
  const parts = metrics.flatMap((metric) => [tr(" to "), link(() => explainAt(node, [metric]), textOf(metric))]);
  return make("td", { class: "number" }, ...(parts.length ? parts.slice(1) : ["–"]));
}

function nameCell(node, depth, isRepeat) {
  const isOpen = opened.has(node);
  const toggle = () => {
    if (!opened.delete(node)) opened.add(node);
    drawTree();
    byId(`toggle-${detail.nodes.indexOf(node)}`).focus();
  };
  const attributes = {
    id: `toggle-${detail.nodes.indexOf(node)}`, type: "button", class: "toggle", onclick: toggle,
    "aria-expanded": isOpen, "aria-label": tr("Parts of {id}", node),
  };
  const tags = [];
  if (detail.assets[chosen].inoperative.includes(node.id)) tags.push(make("span", { class: "tag inoperative" }, tr("inoperative")));
  if (node.needs < node.children.length) tags.push(make("span", { class: "tag" }, tr("needs {needs} of {count}", { needs: node.needs, count: node.children.length })));
  for (const tag of node.tags) tags.push(make("span", { class: "tag" }, tag));
  if (node.parents.length) {
    const title = tr("One part, under {parents}", { parents: node.parents.join(tr(" and ")) });
    tags.push(make("span", { class: "tag shared", title }, isRepeat ? tr("shared, see above") : tr("shared")));
  }
  return make(
    "th", { scope: "row", style: `--depth: ${Math.min(depth, 12)}` },
    node.children.length && !isRepeat ? make("button", attributes) : make("span", { class: "toggle" }),
    link(() => explainAt(node, Object.keys(node.results)), node.id), " ", note(node.name), ...tags.flatMap((tag) => [make("wbr", {}), tag]),
  );
}

function drawTree() {
  const rows = [], seen = new Set(), pending = [[detail.nodes[0], 0]];
  while (pending.length) {
    const [node, depth] = pending.pop(), isRepeat = seen.has(node);
    seen.add(node);
    const verdict = make("td", {}, link(() => explainAt(node, ["verdict"]), badge(verdictAt(node))));
    rows.push(make("tr", {}, nameCell(node, depth, isRepeat), verdict, ...detail.columns.map((column, at) => numberCell(node, column, at))));
    if (opened.has(node) && !isRepeat) {
      for (const child of [...node.children].reverse()) pending.push([detail.nodes[child], depth + 1]);
    }
  }
  const headings = detail.columns.map((column) => make("th", { scope: "col", class: "number", title: column.meaning }, column.heading));
  const head = make("tr", {}, make("th", { scope: "col" }, tr("Node")), make("th", { scope: "col" }, tr("Verdict")), ...headings);
  fill(byId("tree"), [make("thead", {}, head), fill(make("tbody", {}), rows)]);
}

// Open where the trouble is, and then from the top down, for as long as the tree stays short.
function openWorst() {
  opened = new Set();
  const waiting = [detail.nodes[0]];
  for (let room = FEW_NODES; waiting.length && room > 0; ) {
    waiting.sort((a, b) => VERDICTS.indexOf(verdictAt(b)) - VERDICTS.indexOf(verdictAt(a)));
    const node = waiting.shift();
    if (opened.has(node) || (opened.size && node.children.length > room - FEW_NODES / 2)) continue;
    opened.add(node);
    room -= node.children.length;
    for (const child of node.children) if (detail.nodes[child].children.length) waiting.push(detail.nodes[child]);
  }
}

function showAsset(asset, moveFocus) {
  chosen = byId("choice").selectedIndex = asset;
  fill(byId("asset-title"), [`${tr("Asset {id}", { id: fleet.ids[asset] })} `, badge(VERDICTS[fleet.verdicts[asset]])]);
  const all = detail.assets[asset].findings;
  const findings = all.slice(0, MOST_FINDINGS).map(([verdict, node, message]) =>
    make("li", {}, badge(verdict), make("span", {}, make("b", {}, ...partName(detail.texts[node])), `: ${detail.texts[message]}`)));
  if (all.length > MOST_FINDINGS) findings.push(make("li", {}, note(tr("And {count} more, none worse.", { count: all.length - MOST_FINDINGS }))));
  fill(byId("findings"), findings);
  fill(byId("exhibits"), [byId(`exhibits-${asset}`).content.cloneNode(true)]);
  byId("mission").textContent = detail.texts[detail.assets[asset].mission] || tr("none is given");
  drawRules(asset);
  drawInputs(asset);
  openWorst();
  drawTree();
  if (moveFocus) {
    byId("asset-title").focus({ preventScroll: true });
    byId("asset").scrollIntoView();
  }
}

fill(byId("choice"), detail.assets.map((_, asset) => make("option", {}, `${fleet.ids[asset]} (${verdictWord(VERDICTS[fleet.verdicts[asset]])})`)));
byId("choice").addEventListener("change", (event) => showAsset(event.target.selectedIndex, false));
byId("open-all").addEventListener("click", () => { opened = new Set(innerNodes()); drawTree(); });
byId("close-all").addEventListener("click", () => { opened = new Set(); drawTree(); });
showAsset(0, false);
