// A step is a row of text numbers, followed by the numbers of its terms.
const FIELDS = ["name", "node", "value", "method", "formula", "matched", "reason", "place", "source"];

function stepOf(number) {
  const row = detail.steps[number];
  const step = Object.fromEntries(FIELDS.map((field, index) => [field, detail.texts[row[index]]]));
  return { ...step, terms: row.slice(FIELDS.length) };
}

// Terms are built only when a step is opened, since an explanation can be very deep.
function stepElement(number, above, open) {
  const step = stepOf(number);
  const where = step.node && step.node !== above ? tr(" at {node}", { node: step.node }) : "";
  const headline = step.name === "verdict"
    ? [`${tr("verdict")}${where} = `, make("b", {}, verdictWord(step.value) ?? step.value)]
    : [`${step.name}${where} = `, make("b", {}, step.value)];
  const lines = [
    step.method,
    step.formula && `= ${step.formula}`,
    step.matched && tr("Matched: {row}", { row: step.matched }),
    step.reason && tr("Unknown because {reason}", step),
    [step.place, step.source && `[${step.source}]`].filter(Boolean).join(" "),
  ].filter(Boolean).map((line) => make("p", { class: "note" }, line));
  if (!step.terms.length) return make("div", { class: "step" }, make("p", {}, ...headline), ...lines);
  const element = make("details", { class: "step" }, make("summary", {}, ...headline), ...lines);
  const build = () => step.terms.forEach((term) => element.append(stepElement(term, step.node, false)));
  if (open) {
    element.open = true;
    build();
  } else {
    element.addEventListener("toggle", build, { once: true });
  }
  return element;
}

function explain(title, node, numbers) {
  byId("why-title").textContent = title;
  fill(byId("why-body"), numbers.map((number) => stepElement(number, node, numbers.length === 1)));
  byId("why").showModal();
}

byId("why").addEventListener("click", (event) => event.target === byId("why") && byId("why").close());
