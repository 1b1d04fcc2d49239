
// The flights of a schedule's page, and what the card and the map share. `script_data.py` writes the data.
const byId = (id) => document.getElementById(id);
const data = byId("data") && JSON.parse(byId("data").dataset.json);

function html(name, text, attributes = {}) {
  return filled(document.createElement(name), text, attributes);
}

function svg(name, attributes, text = "") {
  return filled(document.createElementNS(byId("profile").namespaceURI, name), text, attributes);
}

function filled(element, text, attributes) {
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const DAY = 1440;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

function clockOf(minute) {
  const within = ((Math.floor(minute) % DAY) + DAY) % DAY;
  return [Math.floor(within / 60), within % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

function dayOf(minute) {
  const days = Math.floor(minute / DAY);
  if (!data.firstDay) return `Day ${days + 1}`;
  const date = new Date(Date.parse(data.firstDay) + days * DAY * 60000);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

function pointName([lat, lon, name]) {
  if (name) return name;
  const [north, east] = [lat, lon].map((degrees) => Math.round(Math.abs(degrees) * 60));
  const spelled = (minutes, digits) => String(Math.floor(minutes / 60)).padStart(digits, "0") +
    (north % 60 || east % 60 ? String(minutes % 60).padStart(2, "0") : "");
  return `${spelled(north, 2)}${lat < 0 ? "S" : "N"}${spelled(east, 3)}${lon < 0 ? "W" : "E"}`;
}

// A request or an assignment, point by point. Without geometry it has no minutes.
function wayOf(place) {
  if (place?.path === undefined) return null;
  const [points, levels, minutes] = data.paths[place.path];
  return { points: points.map((at) => data.points[at]), levels, minutes: minutes.map((each) => each + place.minute) };
}

// Makes the items that are shown one stop for the Tab key, among which the arrow keys move.
// Gives the function that sets the stop.
function rove(container, shownItems) {
  const STEPS = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1, PageUp: -15, PageDown: 15, Home: -Infinity, End: Infinity };
  let stop;
  const stopAt = (item) => {
    stop?.setAttribute("tabindex", -1);
    stop = item;
    stop?.setAttribute("tabindex", 0);
  };
  // A listener on an SVG element would make that a stop too.
  document.addEventListener("focusin", ({ target }) => container.contains(target) && stopAt(target));
  container.addEventListener("keydown", (event) => {
    if (!STEPS[event.key] || event.altKey || event.metaKey) return;
    event.preventDefault();
    const items = shownItems();
    items[Math.min(Math.max(items.indexOf(event.target) + STEPS[event.key], 0), items.length - 1)].focus();
  });
  return stopAt;
}

if (data) {
  rowExtras.absent = data.absent;
  rowExtras.words = (row) => (data.flights[row.dataset.row].values ?? []).filter(Boolean);
  rowExtras.tip = (row) => {
    const flight = data.flights[row.dataset.row];
    return [
      `Requested ${flight.asked.words}`,
      flight.got && `Assigned ${flight.got.words}`,
      data.scheduled && `Change: ${flight.change ?? "none"}\nCost ${flight.cost}`,
      ...(flight.troubles ?? []).map((trouble) => `⚠ ${trouble}`),
    ].filter(Boolean).join("\n");
  };

  byId("requests")?.addEventListener("change", ({ target }) => byId("lanes").classList.toggle("no-requests", !target.checked));
  byId("attribute")?.addEventListener("change", ({ target }) => {
    document.querySelectorAll("#breakdowns .breakdown").forEach((each, at) => { each.hidden = at !== target.selectedIndex; });
  });

  const body = byId("rows").tBodies[0];
  const shownButtons = () => [...body.querySelectorAll("tr:not([hidden]) button")];
  for (const button of shownButtons()) button.tabIndex = -1;
  const stopAt = rove(body, shownButtons);
  document.addEventListener("rows-changed", () => stopAt(shownButtons()[0]));
}
