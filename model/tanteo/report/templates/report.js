"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const chooser = document.getElementById("scenario");
const options = { responsive: true, displaylogo: false, modeBarButtons: [["resetScale2d", "toImage"]] };

// One list for the figures of a section that offer the same choices.
function offerChoices(container, element, { label, names, changes }) {
  let list = [...container.querySelectorAll(".picker select")].find((select) => select.name === label);
  if (!list) {
    const picker = Object.assign(document.createElement("label"), { className: "picker", textContent: `${label} ` });
    list = Object.assign(document.createElement("select"), { name: label });
    list.append(...names.map((name) => new Option(name)));
    picker.append(list);
    element.parentElement.before(picker);
  }
  list.addEventListener("change", () => {
    const changed = structuredClone(changes[list.selectedIndex]);
    const first = element.data.length - changed.length;
    Plotly.react(element, element.data.map((trace, at) => ({ ...trace, ...changed[at - first] })), element.layout, options);
  });
}

function draw(container, plots) {
  return [...container.querySelectorAll(".plot")].map((element, at) => {
    if (element.data) return null;
    const plot = structuredClone(plots[at]);
    if (plot.choices) offerChoices(container, element, plot.choices);
    if (plot.bySteps) plot.data.forEach((trace) => (trace.x = data.steps));
    if (plot.layout.height) element.style.height = `${plot.layout.height}px`;
    delete plot.layout.height;
    return Plotly.newPlot(element, plot.data, { ...plot.layout, template: data.template }, options);
  });
}

const sections = [...document.querySelectorAll("section")];
const chosen = () => data.views[chooser.selectedIndex];

// A figure is drawn when its section is first unfolded, since only then has it a width.
async function drawUnfolded() {
  document.body.removeAttribute("data-drawn");
  const view = chosen();
  const unfolded = sections.filter((section) => section.querySelector("details").open);
  await Promise.all(
    unfolded.flatMap((section) => [
      ...draw(section.querySelector(".whole"), data.whole[section.id]),
      ...draw(section.querySelector(".each"), view.parts[section.id]?.plots),
    ]),
  );
  document.body.dataset.drawn = view.name;
}

// A folded section shows its first sentence.
function leadOf(section) {
  const [whole, each] = [".whole", ".each"].map((part) => section.querySelector(`${part} > p:first-child`));
  const text = (whole ?? each)?.textContent ?? "";
  const sentence = text.match(/^.*?\.(?=\s+[\p{Lu}“])/su)?.[0] ?? text;
  return !whole && each && data.views.length > 1 ? `${chosen().name}: ${sentence}` : sentence;
}

function showScenario() {
  for (const section of sections) {
    const part = chosen().parts[section.id];
    const [label, each] = [section.querySelector(".which"), section.querySelector(".each")];
    each.querySelectorAll(".plot").forEach((element) => Plotly.purge(element));
    each.innerHTML = part ? part.html : ""; // escaped when the report was written
    section.hidden = !part && !(section.id in data.whole);
    document.querySelector(`nav a[href="#${section.id}"]`).hidden = section.hidden;
    label.hidden = !part || data.views.length < 2;
    label.textContent = `Scenario: ${chosen().name}`;
    section.querySelector(".lead").textContent = leadOf(section);
  }
  return drawUnfolded();
}

function showDifferences(base) {
  for (const table of document.querySelectorAll(".side-by-side table")) {
    const rows = [...table.tBodies[0].rows];
    rows.forEach((row, at) => row.classList.toggle("base", at === base));
    for (const cell of table.querySelectorAll("[data-value]")) {
      const from = Number(rows[base].cells[cell.cellIndex].dataset.value);
      const change = Number(cell.dataset.value) - from;
      const decimals = Number(table.tHead.rows[0].cells[cell.cellIndex].dataset.decimals);
      const signed = (value, digits) =>
        value.toLocaleString("en", { signDisplay: "exceptZero", minimumFractionDigits: digits, maximumFractionDigits: digits });
      const share = from > 0 ? ` (${signed((100 * change) / from, 1)}%)` : "";
      const isShown = cell.parentElement !== rows[base] && !Number.isNaN(change);
      cell.querySelector("small").textContent = isShown ? signed(change, decimals) + share : "";
    }
  }
}

function unfoldAll({ target }) {
  const unfolds = target.textContent === "Unfold all";
  document.querySelectorAll("details").forEach((details) => (details.open = unfolds));
  target.textContent = unfolds ? "Fold all" : "Unfold all";
  return drawUnfolded();
}

function unfoldLinked(hash) {
  const section = sections.find((candidate) => `#${candidate.id}` === hash);
  if (section) section.querySelector("details").open = true;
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
  for (const element of document.querySelectorAll("details[open] .js-plotly-plot")) {
    Plotly.relayout(element, { width: isPrinting ? element.clientWidth : null, autosize: !isPrinting });
  }
}

document.addEventListener("click", ({ target }) => target.matches("th button") && sortBy(target.parentElement));
document.addEventListener("input", ({ target }) => target.matches("input") && filterBy(target));
window.addEventListener("beforeprint", () => fitFigures(true));
window.addEventListener("afterprint", () => fitFigures(false));
chooser.addEventListener("change", showScenario);
document.addEventListener("toggle", drawUnfolded, true);
document.getElementById("unfold").addEventListener("click", unfoldAll);
document.querySelector("nav").addEventListener("click", ({ target }) => unfoldLinked(target.hash));
const base = document.getElementById("base");
base?.addEventListener("change", () => showDifferences(base.selectedIndex));
if (base) showDifferences(base.selectedIndex);
unfoldLinked(location.hash);
showScenario();
