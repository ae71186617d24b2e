"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const chooser = document.getElementById("scenario");
const options = { responsive: true, displaylogo: false, modeBarButtons: [["resetScale2d", "toImage"]] };

// One list for the figures of a section that offer the same choices.
function offerChoices(container, element, { label, names, changes }) {
  let list = [...container.querySelectorAll(".picker select")].find((own) => own.name === label);
  if (!list) {
    const picker = Object.assign(document.createElement("label"), { className: "picker", textContent: `${label} ` });
    list = Object.assign(document.createElement("select"), { name: label });
    list.append(...names.map((name) => new Option(name)));
    picker.append(list);
    element.parentElement.before(picker);
  }
  list.addEventListener("change", () => {
    const own = structuredClone(changes[list.selectedIndex]);
    const first = element.data.length - own.length;
    Plotly.react(element, element.data.map((trace, at) => ({ ...trace, ...own[at - first] })), element.layout, options);
  });
}

function draw(container, plots) {
  return [...container.querySelectorAll(".plot")].map((element, at) => {
    const plot = structuredClone(plots[at]);
    if (plot.choices) offerChoices(container, element, plot.choices);
    if (plot.bySteps) plot.data.forEach((trace) => (trace.x = data.steps));
    if (plot.layout.height) element.style.height = `${plot.layout.height}px`;
    delete plot.layout.height;
    return Plotly.newPlot(element, plot.data, { ...plot.layout, template: data.template }, options);
  });
}

async function showScenario() {
  document.body.removeAttribute("data-drawn");
  const view = data.views[chooser.selectedIndex];
  const drawing = [];
  for (const section of document.querySelectorAll("section")) {
    const part = view.parts[section.id];
    const [label, each] = [section.querySelector(".which"), section.querySelector(".each")];
    each.querySelectorAll(".plot").forEach((element) => Plotly.purge(element));
    each.innerHTML = part ? part.html : ""; // escaped when the report was written
    section.hidden = !part && !(section.id in data.whole);
    label.hidden = !part || data.views.length < 2;
    label.textContent = `Scenario: ${view.name}`;
    if (part) drawing.push(...draw(each, part.plots));
  }
  await Promise.all(drawing);
  document.body.dataset.drawn = view.name;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const isText = heading.cellIndex < Number(table.dataset.labels);
  const before = heading.getAttribute("aria-sort");
  const rises = before ? before === "descending" : isText;
  table.querySelectorAll("[aria-sort]").forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", rises ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const value = (row) => Number(text(row).replaceAll(",", ""));
  const compare = isText
    ? (a, b) => text(a).localeCompare(text(b), undefined, { numeric: true })
    : (a, b) => value(a) - value(b);
  const body = table.tBodies[0];
  body.append(...[...body.rows].sort((a, b) => (rises ? compare(a, b) : compare(b, a))));
}

function filterBy(input) {
  const table = input.parentElement.querySelector("table");
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain(input.value).split(/\s+/);
  for (const row of table.tBodies[0].rows) {
    const labels = [...row.cells].slice(0, Number(table.dataset.labels));
    const text = plain(labels.map((cell) => cell.textContent).join(" "));
    row.hidden = !words.every((word) => text.includes(word));
  }
}

// Plotly draws at a fixed size, so the page takes the paper's width before it is printed.
function fitFigures(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  for (const element of document.querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(element, { width: isPrinting ? element.clientWidth : null, autosize: !isPrinting });
  }
}

document.addEventListener("click", ({ target }) => target.matches("th button") && sortBy(target.parentElement));
document.addEventListener("input", ({ target }) => target.matches("input") && filterBy(target));
window.addEventListener("beforeprint", () => fitFigures(true));
window.addEventListener("afterprint", () => fitFigures(false));
chooser.addEventListener("change", showScenario);
const whole = Object.entries(data.whole).flatMap(([key, plots]) => draw(document.querySelector(`#${key} .whole`), plots));
Promise.all(whole).then(showScenario);
