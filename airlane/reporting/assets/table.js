"use strict";
// Pointing, sorting and filtering. The page is complete without them. Users' text is only ever read from
// the page and written back as text.
document.body.classList.add("has-script");

// What another script may add to a row of the table: the lines of its tooltip, and more words to find it by.
// `absent` has the names that have no row, each with the words that follow it.
const rowExtras = { tip: (row) => row.dataset.tip, words: () => [], absent: [] };

// On the way back to a page, a browser restores its controls after the scripts have run, and tells nobody.
addEventListener("pageshow", () => setTimeout(() => {
  for (const control of document.querySelectorAll("input, select")) {
    const isSet = control.options ? control.selectedIndex > 0
      : control.type === "checkbox" ? control.checked !== control.defaultChecked : control.value !== control.defaultValue;
    for (const name of isSet ? ["input", "change"] : []) control.dispatchEvent(new Event(name, { bubbles: true }));
  }
}));

addEventListener("DOMContentLoaded", () => {
  const table = document.getElementById("rows");
  if (!table) return;
  const body = table.tBodies[0];
  const rows = [...body.rows];
  let order = rows;
  const rowOf = new Map(rows.map((row) => [row.dataset.row, row]));
  const markOf = new Map([...document.querySelectorAll(".chart [data-row]")].map((mark) => [mark.dataset.row, mark]));

  const tip = document.getElementById("tip");
  let pointed;

  function point(event) {
    const id = event.target.closest?.("[data-row]")?.dataset.row;
    if (id !== pointed) {
      for (const each of [rowOf, markOf]) {
        each.get(pointed)?.classList.remove("pointed");
        each.get(id)?.classList.add("pointed");
      }
      pointed = id;
      const row = rowOf.get(id);
      tip.hidden = !row;
      if (!tip.hidden) {
        const name = document.createElement("strong");
        name.textContent = row.cells[0].textContent;
        tip.replaceChildren(name, rowExtras.tip(row));
      }
    }
    if (tip.hidden) return;
    const beside = (at, size, room) => Math.max(0, at + 16 + size < room ? at + 16 : at - 16 - size);
    const page = document.documentElement;
    const x = beside(event.clientX, tip.offsetWidth, page.clientWidth);
    const y = beside(event.clientY, tip.offsetHeight, page.clientHeight);
    tip.style.transform = `translate(${x}px, ${y}px)`;
  }
  for (const name of ["pointermove", "pointerdown"]) document.addEventListener(name, point);
  document.documentElement.addEventListener("pointerleave", point);
  document.addEventListener("keydown", point.bind(null, { target: document }), true);
  document.addEventListener("focusin", ({ target }) => {
    if (!target.matches("svg :focus-visible")) return;
    const { x, y } = target.getBoundingClientRect();
    point({ target, clientX: x, clientY: y });
  });

  const search = document.getElementById("search");
  const kind = document.getElementById("kind");
  const count = document.getElementById("count");
  const found = Object.assign(document.createElement("output"), { id: "found" });
  count.after(found);
  const texts = rows.map((row) =>
    [...[...row.cells].map((cell) => cell.textContent), ...rowExtras.words(row)].map((text) => text.trim().toLowerCase()));
  const openerOf = (row) => row?.cells[0].querySelector("button");
  let toOpen;

  // A word of one or two characters, such as a track, must be a whole cell; a longer one, any part of one.
  // What is somebody's name is no chance part of other cells.
  const matches = (cells, word, isName) => cells.includes(word) ||
    (word.length > 2 ? (isName ? [cells[0]] : cells).some((text) => text.includes(word)) : word.length === 2 && cells[0].startsWith(word));

  function filter() {
    const typed = search.value.trim().toLowerCase();
    const named = rows.filter((row, index) => openerOf(row) && texts[index][0] === typed);
    const absent = rowExtras.absent.filter(([name]) => name.toLowerCase() === typed);
    const isName = named.length + absent.length > 0;
    const words = isName ? [typed] : typed.split(/\s+/).filter(Boolean);
    const shown = new Set();
    rows.forEach((row, index) => {
      const wanted = (!kind.value || row.dataset.kinds.split(" ").includes(kind.value)) &&
        words.every((word) => matches(texts[index], word, isName));
      row.hidden = !wanted;
      markOf.get(row.dataset.row)?.classList.toggle("faded", !wanted);
      if (wanted) shown.add(Number(row.dataset.row));
    });
    const ordered = [...new Set([...named, ...order])];
    if ([...body.rows].some((row, at) => row !== ordered[at])) {
      body.replaceChildren();
      for (const row of ordered) body.append(row);
    }
    count.textContent = `${shown.size} of ${rows.length} ${count.dataset.noun}`;
    count.classList.toggle("filtered", shown.size < rows.length);

    const asTyped = named.find((row) => openerOf(row).textContent === search.value.trim());
    toOpen = openerOf(isName ? asTyped ?? named[0] : typed ? ordered.find((row) => !row.hidden) : null);
    const hint = toOpen ? [`Enter opens ${toOpen.textContent}${toOpen.closest("tr").hidden ? ", which Show leaves out" : ""}`] : [];
    found.textContent = [...absent.map((parts) => parts.join(" ")), ...hint].join(". ");
    document.dispatchEvent(new CustomEvent("rows-changed", { detail: shown }));
  }
  search.addEventListener("input", filter);
  search.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && toOpen?.click());
  kind.addEventListener("change", filter);
  filter();

  const headers = [...table.tHead.querySelectorAll("th[scope=col]")];
  const collator = new Intl.Collator("en", { numeric: true });

  function keyOf(cell) {
    const text = cell.dataset.key ?? cell.textContent.trim();
    return cell.classList.contains("number") ? text.replaceAll(",", "").replace("−", "-") : text;
  }

  function sortBy(header, column) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const each of headers) each.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = rows.map((row) => [keyOf(row.cells[column]), row]);
    const numeric = keyed.every(([key]) => !Number.isNaN(Number(key)));
    // Empty cells come last either way.
    keyed.sort(([a], [b]) => !a - !b || sign * (numeric ? a - b : collator.compare(a, b)));
    order = keyed.map(([, row]) => row);
    filter();
  }
  headers.forEach((header, column) => header.addEventListener("click", () => sortBy(header, column)));
});
