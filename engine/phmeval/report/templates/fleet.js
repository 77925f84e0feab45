// The fleet table, and the heat map that follows it. Only one page of rows exists at a time.
const ON_SCREEN = 25;
const ON_PAPER = 500;
const everyAsset = fleet.ids.map((_, asset) => asset);
const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const rulesOf = (asset) => fleet.held[asset].map((rule) => fleet.rules[rule]).join(", ");
const assetCell = (asset) =>
  make("th", { scope: "row" }, asset < detail.assets.length ? link(() => showAsset(asset, true), fleet.ids[asset]) : fleet.ids[asset]);

function decidingColumns({ subjects, of, texts, ranks }) {
  const subject = (asset) => subjects[of[asset]] ?? ["", null, "", "-"];
  const bySubject = (a, b) => of[a] - of[b];
  const subjectCell = (asset) => {
    const [rule, node, quantity] = subject(asset);
    return make("td", { class: "part" }, ...(node === null ? ["-"] : [...partName(node), make("br", {}), note(quantity || rule)]));
  };
  return [
    { heading: tr("Value"), numeric: true, compare: (a, b) => ranks[a] - ranks[b], cell: (asset) => make("td", { class: "number" }, make("b", {}, texts[asset])) },
    { heading: tr("Limit"), numeric: true, compare: bySubject, cell: (asset) => make("td", { class: "number" }, subject(asset)[3]) },
    { heading: tr("Decided by"), compare: bySubject, cell: subjectCell },
  ];
}

const columns = [
  { heading: tr("Asset"), compare: (a, b) => byName(fleet.ids[a], fleet.ids[b]), cell: assetCell },
  {
    heading: tr("Verdict"),
    compare: (a, b) => fleet.verdicts[a] - fleet.verdicts[b],
    cell: (asset) => make("td", {}, badge(VERDICTS[fleet.verdicts[asset]])),
  },
  ...(fleet.deciding ? decidingColumns(fleet.deciding) : []),
  ...fleet.columns.map((column) => ({
    ...column,
    compare: (a, b) => column.ranks[a] - column.ranks[b],
    cell: (asset) => make("td", { class: column.numeric ? "number" : "" }, column.texts[asset]),
  })),
  {
    heading: tr("Rules"),
    compare: (a, b) => fleet.held[a].length - fleet.held[b].length,
    cell: (asset) => make("td", { class: "prose note" }, rulesOf(asset)),
  },
];
let sorted = { column: columns[1], sign: -1 };
let matching = everyAsset;
let first = 0;

function select() {
  const wanted = byId("search").value.trim().toLowerCase(), verdict = byId("only").value;
  matching = everyAsset.filter((asset) =>
    (!verdict || VERDICTS[fleet.verdicts[asset]] === verdict) &&
    (!wanted || `${fleet.ids[asset]}\n${rulesOf(asset)}`.toLowerCase().includes(wanted)));
  matching.sort((a, b) => sorted.sign * sorted.column.compare(a, b));
  first = 0;
  drawFleet();
}

function heatCell(column, asset) {
  const verdict = VERDICTS[column.verdicts[asset]];
  const mark = verdict === "go" ? "" : make("span", { class: `verdict ${verdict}`, role: "img", "aria-label": verdictWord(verdict), title: verdictWord(verdict) }, SYMBOLS[verdict]);
  // A verdict outranks the shade, or a small risk over a smaller limit would be the palest cell.
  const colour = verdict === "go" ? `shade${column.shades ? column.shades[asset] : 0}` : `held ${verdict}`;
  return make("td", { class: `number ${colour}` }, mark, column.texts ? ` ${column.texts[asset]}` : " –");
}

function drawFleet(count = ON_SCREEN, from = first) {
  const page = matching.slice(from, from + count), total = matching.length.toLocaleString("en");
  for (const column of columns) {
    column.element.setAttribute("aria-sort", column !== sorted.column ? "none" : sorted.sign > 0 ? "ascending" : "descending");
  }
  fill(byId("table").tBodies[0], page.map((asset) => make("tr", {}, ...columns.map((column) => column.cell(asset)))));
  if (byId("heat")) {
    const rows = page.map((asset) => make("tr", {}, assetCell(asset), ...fleet.heat.columns.map((column) => heatCell(column, asset))));
    fill(byId("heat").tBodies[0], rows);
  }
  const range = { first: from + 1, last: from + page.length, total };
  const shown = matching.length < everyAsset.length ? tr("Assets {first} to {last} of {total} that match", range) : tr("Assets {first} to {last} of {total}", range);
  byId("shown").textContent = page.length ? shown : tr("No asset matches");
  byId("earlier").hidden = byId("later").hidden = matching.length <= count;
  byId("earlier").setAttribute("aria-disabled", !from);
  byId("later").setAttribute("aria-disabled", from + count >= matching.length);
}

function turnPage(pages) {
  const next = first + pages * ON_SCREEN;
  if (next >= 0 && next < matching.length) first = next;
  drawFleet();
}

for (const column of columns) {
  const sort = () => {
    sorted = { column, sign: sorted.column === column ? -sorted.sign : column === columns[0] ? 1 : -1 };
    select();
  };
  column.element = make("th", { scope: "col", class: column.numeric ? "number" : "", title: column.meaning || "" }, link(sort, column.heading));
}
fill(byId("table"), [make("thead", {}, make("tr", {}, ...columns.map((column) => column.element))), make("tbody", {})]);
if (byId("heat")) {
  const headings = fleet.heat.columns.map((column) =>
    make("th", { scope: "col", class: "number" }, column.id, ...(column.name === column.id ? [] : [make("br", {}), note(column.name)])));
  fill(byId("heat"), [make("thead", {}, make("tr", {}, make("th", { scope: "col" }, tr("Asset")), ...headings)), make("tbody", {})]);
}
byId("search").addEventListener("input", select);
byId("only").addEventListener("change", select);
byId("earlier").addEventListener("click", () => turnPage(-1));
byId("later").addEventListener("click", () => turnPage(1));
window.addEventListener("beforeprint", () => drawFleet(ON_PAPER, 0));
window.addEventListener("afterprint", () => drawFleet());
select();
