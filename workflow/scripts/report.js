// The page's data and tables go in, and charts and tables that sort come out.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const charts = new Map();

function draw(name, plot) {
  const place = document.getElementById(name);
  place.classList.toggle("empty", !plot);
  place.textContent = plot ? "" : "No run of this formula has data for this plot.";
  charts.set(name, plot && new Chart(place, plot, data.meanings, data.grey));
}

window.onresize = () => charts.forEach((chart) => chart?.draw());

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
  for (const [name, plot] of Object.entries(data.formulas[chooser.selectedIndex] ?? {})) draw(name, plot);
}

chooser.onchange = showFormula;
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.formula === undefined) return;
  chooser.selectedIndex = Number(target.dataset.formula);
  showFormula();
  document.getElementById("formulas").scrollIntoView();
});
document.querySelectorAll("table").forEach(enliven);
for (const [name, plot] of Object.entries(data.overview)) if (plot) draw(name, plot);
chooser.selectedIndex = Math.max(0, data.formulas.findIndex((plots) => plots.intervals || plots.marginals));
showFormula();
