// Lets the reader point at a design of the front, and sort and filter its table.
"use strict";

const byId = (id) => document.getElementById(id);
const paths = JSON.parse(byId("paths").textContent);
const sheets = document.querySelectorAll("template");
const picture = document.querySelector("#front-figure svg");
const table = byId("designs");
const headings = [...table.tHead.rows[0].cells];
const names = headings.map((heading) => heading.textContent.trim());
const rows = [...table.tBodies[0].rows];
const textOf = (cell) => cell.textContent.trim();
const numberOf = (cell) => Number(cell.dataset.number);

// How near the pointer must come to a design, in the picture's points.
const REACH = 20;
const drawn = byId("front-marks").querySelectorAll("use, :scope > path");
const mark = picture.appendChild(document.createElementNS(picture.namespaceURI, "path"));
mark.classList.add("mark");
let chosen = rows.findIndex((row) => row.classList.contains("knee"));
let showing = null;

function outline(index) {
  if (paths[index].length > 1) return `M${paths[index].join("L")}`;
  const [[x, y]] = paths[index];
  return `M${x - 6},${y}a6,6 0 1 0 12,0a6,6 0 1 0 -12,0`;
}

function show(index) {
  if (index === showing) return;
  showing = index;
  mark.setAttribute("d", outline(index));
  byId("sheet").replaceChildren(sheets[index].content.cloneNode(true));
  const parts = [...rows[index].cells].slice(0, 10).map((cell, column) => {
    const part = document.createElement("span");
    const value = document.createElement("b");
    value.textContent = textOf(cell);
    part.append(column ? `${names[column]} = ` : "Design ", value);
    return part;
  });
  byId("readout").replaceChildren(...parts);
}

function choose(index) {
  chosen = index;
  rows.forEach((row, each) => row.classList.toggle("chosen", each === index));
  show(index);
}

function distance(point, path) {
  const gaps = path.map(([x, y], corner) => {
    const [toX, toY] = path[corner + 1] ?? [x, y];
    const [dx, dy] = [toX - x, toY - y];
    const along = ((point.x - x) * dx + (point.y - y) * dy) / (dx * dx + dy * dy) || 0;
    const share = Math.min(Math.max(along, 0), 1);
    return Math.hypot(x + share * dx - point.x, y + share * dy - point.y);
  });
  return Math.min(...gaps);
}

function pointedAt(event) {
  const onScreen = new DOMPoint(event.clientX, event.clientY);
  const point = onScreen.matrixTransform(picture.getScreenCTM().inverse());
  const gaps = paths.map((path, index) => (rows[index].hidden ? Infinity : distance(point, path)));
  const least = Math.min(...gaps);
  return least <= REACH ? gaps.indexOf(least) : chosen;
}

function sortBy(column) {
  const heading = headings[column];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach((each) => each.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = ({ cells: one }, { cells: other }) => {
    const gap = numberOf(one[column]) - numberOf(other[column]);
    if (!Number.isNaN(gap)) return gap;
    return textOf(one[column]).localeCompare(textOf(other[column]), "en", { numeric: true });
  };
  table.tBodies[0].append(...[...rows].sort((one, other) => sign * order(one, other)));
}

const COMPARISONS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "=": (a, b) => a === b,
};

// A term is a limit on a column, such as "cost <= 5", or else text to find in any cell.
function testFor(term) {
  const [, name, sign, limit] = term.match(/^(.*?)\s*([<>]=?|=)\s*([^<>=]+)$/) ?? [];
  const exact = names.indexOf(name);
  const column = exact < 0 ? names.findIndex((n) => n.toLowerCase() === name?.toLowerCase()) : exact;
  const holds = (cell, text) => textOf(cell).toLowerCase().includes(text.toLowerCase());
  if (column < 0) return (row) => [...row.cells].some((cell) => holds(cell, term));
  if (Number.isNaN(Number(limit))) return (row) => holds(row.cells[column], limit);
  // The reader compares with the number that the cell shows, not with its hidden digits.
  return (row) => COMPARISONS[sign](Number(textOf(row.cells[column])), Number(limit));
}

function filter() {
  const query = byId("filter").value.trim();
  const tests = query.split(";").map((term) => testFor(term.trim()));
  rows.forEach((row, index) => {
    row.hidden = !tests.every((test) => test(row));
    drawn[index].style.opacity = row.hidden ? 0.15 : 1;
  });
  const count = `${rows.filter((row) => !row.hidden).length} of ${rows.length} designs`;
  byId("shown").textContent = query ? `${count} pass the filter “${query}”.` : `${count}.`;
}

picture.addEventListener("pointermove", (event) => show(pointedAt(event)));
picture.addEventListener("pointerleave", () => show(chosen));
picture.addEventListener("click", (event) => {
  choose(pointedAt(event));
  const box = table.parentElement;
  box.scrollTop = rows[chosen].offsetTop - box.clientHeight / 2;
});
rows.forEach((row, index) => row.addEventListener("focus", () => choose(index)));
headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
byId("filter").addEventListener("input", filter);
choose(chosen);
filter();
