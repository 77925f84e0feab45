// What one asset's verdict rests on: its rules and its inputs.
const headRow = (headings, numeric) =>
  make("thead", {}, make("tr", {}, ...headings.map((text, at) => make("th", { scope: "col", class: numeric.includes(at) ? "number" : "" }, text))));
const stacked = (texts) => (texts.length ? texts.map((text) => make("div", {}, text)) : ["–"]);

function ruleRow([id, node, when, verdictIfTrue, quantities], [verdict, ...texts]) {
  const cells = (offset) => stacked(quantities.map((_, at) => detail.texts[texts[2 * at + offset]]));
  const condition = tr("{verdict} if {condition}", { verdict: verdictWord(VERDICTS[verdictIfTrue]), condition: detail.texts[when] });
  const named = quantities.length > 1 ? [make("br", {}), note(tr("Values: {names}", { names: quantities.join(", ") }))] : [];
  return make(
    "tr", {},
    make("td", {}, verdict ? badge(VERDICTS[verdict]) : make("span", { class: "verdict go" }, `✓ ${tr("passed")}`)),
    make("th", { scope: "row", class: "part" }, ...partName(node)),
    make("td", { class: "number" }, ...cells(0)),
    make("td", { class: "number" }, ...cells(1)),
    make("td", { class: "prose" }, id, " ", note(condition), ...named),
  );
}

function drawRules(asset) {
  const outcomes = detail.assets[asset].rules;
  const order = outcomes.map((_, at) => at).sort((a, b) => outcomes[b][0] - outcomes[a][0]);
  const rows = order.map((at) => ruleRow(detail.rules[at], outcomes[at]));
  const head = headRow([tr("Outcome"), tr("Part"), tr("Value"), tr("Limit"), tr("Rule")], [2, 3]);
  fill(byId("rules"), [head, fill(make("tbody", {}), rows)]);
  byId("rules-view").hidden = !rows.length;
}

function inputRow(asset, [nodeText, number]) {
  const node = detail.texts[nodeText];
  const step = stepOf(number);
  const origin = [step.place, step.reason || step.method, step.source && `[${step.source}]`].filter(Boolean).join(" · ");
  const open = () => explain(`${fleet.ids[asset]}: ${partName(node)[0]}`, node, [number]);
  return make(
    "tr", {},
    make("th", { scope: "row", class: "part" }, ...partName(node)),
    make("td", {}, step.name),
    make("td", { class: "number" }, step.terms.length ? link(open, step.value) : step.value),
    make("td", { class: "prose note" }, origin),
  );
}

function drawInputs(asset) {
  const rows = detail.assets[asset].inputs.map((input) => inputRow(asset, input));
  const head = headRow([tr("Part"), tr("Input"), tr("Value"), tr("Origin")], [2]);
  fill(byId("inputs"), [head, fill(make("tbody", {}), rows)]);
  byId("inputs-view").hidden = !rows.length;
}
