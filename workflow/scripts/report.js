// The page's data and tables go in, and charts and tables that sort come out.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const [overview, ...formulas] = data.contents;
const views = new Map();

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

async function draw(name, contents) {
  const place = document.getElementById(name);
  const tools = place.nextElementSibling;
  views.get(name)?.finalize();
  place.textContent = "No run of this formula has data for this plot.";
  tools.style.display = contents.datasets.points.length ? "" : "none";
  if (!contents.datasets.points.length) return;
  // With `ast`, Vega interprets its expressions, so the page's policy need not allow eval.
  const options = { mode: "vega-lite", renderer: "svg", actions: false, ast: true };
  const { view } = await vegaEmbed(place, structuredClone({ ...data.specifications[name], ...contents }), options);
  views.set(name, view);
  const hidden = new Set();
  view.addEventListener("click", (_, item) => {
    if (!["legend-label", "legend-symbol"].includes(item?.mark.role)) return;
    if (!hidden.delete(item.datum.value)) hidden.add(item.datum.value);
    view.signal("hidden", [...hidden]).runAsync();
  });
  const [reset, save] = tools.children;
  reset.onclick = () => draw(name, contents);
  save.onclick = async () => element("a", { href: await view.toImageURL("svg"), download: `${name}.svg` }).click();
}

const collator = new Intl.Collator("en", { numeric: true });

function sortKey(cell) {
  const number = cell.dataset.sort;
  if (number === undefined) return cell.textContent || null;
  return number === "inf" ? Infinity : Number(number);
}

// Empty cells come last in both directions.
function compare(a, b, direction) {
  if (a === null || b === null) return (a === null) - (b === null);
  return direction * (typeof a === "number" ? (a > b) - (a < b) : collator.compare(a, b));
}

// Only one page of rows is in the document at a time, which keeps a long table quick.
function enliven(table) {
  const body = table.tBodies[0];
  let rows = [...body.rows];
  let page = 0;
  const search = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const previous = element("button", { textContent: "Previous" });
  const next = element("button", { textContent: "Next" });
  const position = element("span");
  const text = (row) => (row.words ??= [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());

  function show(wanted) {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matching = rows.filter((row) => words.every((word) => text(row).includes(word)));
    page = wanted;
    const start = page * data.pageRows;
    const shown = matching.slice(start, start + data.pageRows);
    for (const row of shown) row.hidden = false;
    body.replaceChildren(...shown);
    position.textContent = shown.length ? `${start + 1} to ${start + shown.length} of ${matching.length}` : "no rows";
    previous.disabled = page === 0;
    next.disabled = start + shown.length >= matching.length;
  }

  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    heading.onclick = () => {
      const direction = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = direction > 0 ? "ascending" : "descending";
      const keyed = rows.map((row) => [sortKey(row.cells[column]), row]);
      rows = keyed.sort(([a], [b]) => compare(a, b, direction)).map(([, row]) => row);
      show(0);
    };
  });
  search.oninput = () => show(0);
  previous.onclick = () => show(page - 1);
  next.onclick = () => show(page + 1);
  if (rows.length > 10) {
    const controls = element("div", { className: "controls", id: `${table.id}-controls` });
    controls.append(search, previous, next, position);
    table.parentElement.before(controls);
  }
  show(0);
}

const chooser = document.getElementById("formula");

function showFormula() {
  for (const [name, plot] of Object.entries(formulas[chooser.selectedIndex] ?? {})) draw(name, plot);
}

chooser.onchange = showFormula;
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.formula === undefined) return;
  chooser.selectedIndex = Number(target.dataset.formula);
  showFormula();
  document.getElementById("formulas").scrollIntoView();
});
document.querySelectorAll("table").forEach(enliven);
for (const [name, plot] of Object.entries(overview)) draw(name, plot);
chooser.selectedIndex = Math.max(0, formulas.findIndex((plots) => Object.values(plots).some((plot) => plot.datasets.points.length)));
showFormula();
