// Users' text reaches the page only through `make`, as text nodes.
const byId = (id) => document.getElementById(id);
const { fleet, detail, words, verdicts } = JSON.parse(byId("data").textContent);
const VERDICTS = ["go", "caution", "unknown", "no-go"];
const SYMBOLS = { go: "✓", caution: "!", unknown: "?", "no-go": "✕" };

function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") element.addEventListener("click", value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

function fill(element, children) {
  element.replaceChildren();
  for (const child of children) element.append(child);
  return element;
}

const link = (onclick, ...children) => make("button", { type: "button", class: "link", onclick }, ...children);
const note = (...children) => make("span", { class: "note" }, ...children);
const badge = (word) =>
  make("span", { class: `verdict ${word}` }, make("span", { "aria-hidden": "true" }, SYMBOLS[word]), ` ${verdictWord(word)}`);
const verdictWord = (verdict) => verdicts[verdict];
const tr = (message, values = {}) => words[message].replace(/\{(\w+)\}/g, (_, name) => values[name]);
const nodesById = new Map(detail.nodes.map((node) => [node.id, node]));
const partName = (id) => [id, " ", note(nodesById.get(id).name)];
