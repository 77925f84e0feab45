// One asset's hierarchy. The assets that have detail are the first of the fleet.
const FEW_NODES = 40;
const MOST_FINDINGS = 30;
let chosen = 0;
let opened = new Set();

const stepAt = (node, metric) => detail.assets[chosen].steps[node.results[metric]];
const verdictAt = (node) => stepOf(stepAt(node, "verdict")).value;
const innerNodes = () => detail.nodes.filter((node) => node.children.length);

function explainAt(node, metrics) {
  const title = `${fleet.ids[chosen]}: ${node.id} ${node.name}`;
  explain(title, node.id, metrics.map((metric) => stepAt(node, metric)));
}

function numberCell(node, column) {
  const metrics = column.metrics.filter((metric) => metric in node.results);
  // Where nothing is fitted, both bounds only repeat the estimate.
  const values = new Set(metrics.map((metric) => stepOf(stepAt(node, metric)).value));
  if (metrics.length > values.size && !values.has("unknown")) metrics.length = 0;
  const parts = metrics.flatMap((metric) => [" to ", link(() => explainAt(node, [metric]), stepOf(stepAt(node, metric)).short)]);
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
    "aria-expanded": isOpen, "aria-label": `Parts of ${node.id}`,
  };
  const tags = [];
  if (detail.assets[chosen].inoperative.includes(node.id)) tags.push(make("span", { class: "tag inoperative" }, "inoperative"));
  if (node.needs < node.children.length) tags.push(make("span", { class: "tag" }, `needs ${node.needs} of ${node.children.length}`));
  for (const tag of node.tags) tags.push(make("span", { class: "tag" }, tag));
  if (node.parents.length) {
    const title = `One part, under ${node.parents.join(" and ")}`;
    tags.push(make("span", { class: "tag shared", title }, isRepeat ? "shared, see above" : "shared"));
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
    rows.push(make("tr", {}, nameCell(node, depth, isRepeat), verdict, ...detail.columns.map((column) => numberCell(node, column))));
    if (opened.has(node) && !isRepeat) {
      for (const child of [...node.children].reverse()) pending.push([detail.nodes[child], depth + 1]);
    }
  }
  const headings = detail.columns.map((column) => make("th", { scope: "col", class: "number", title: column.meaning }, column.heading));
  const head = make("tr", {}, make("th", { scope: "col" }, "Node"), make("th", { scope: "col" }, "Verdict"), ...headings);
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
  fill(byId("asset-title"), [`Asset ${fleet.ids[asset]} `, badge(VERDICTS[fleet.verdicts[asset]])]);
  const all = detail.assets[asset].findings;
  const findings = all.slice(0, MOST_FINDINGS).map(([verdict, node, message]) =>
    make("li", {}, badge(verdict), make("span", {}, make("b", {}, detail.texts[node]), `: ${detail.texts[message]}`)));
  if (all.length > MOST_FINDINGS) findings.push(make("li", {}, note(`And ${all.length - MOST_FINDINGS} more, none worse.`)));
  fill(byId("findings"), findings);
  fill(byId("exhibits"), [byId(`exhibits-${asset}`).content.cloneNode(true)]);
  openWorst();
  drawTree();
  if (moveFocus) {
    byId("asset-title").focus({ preventScroll: true });
    byId("asset").scrollIntoView();
  }
}

fill(byId("choice"), detail.assets.map((_, asset) => make("option", {}, `${fleet.ids[asset]} (${VERDICTS[fleet.verdicts[asset]]})`)));
byId("choice").addEventListener("change", (event) => showAsset(event.target.selectedIndex, false));
byId("open-all").addEventListener("click", () => { opened = new Set(innerNodes()); drawTree(); });
byId("close-all").addEventListener("click", () => { opened = new Set(); drawTree(); });
showAsset(0, false);
