
// The map's time, level, zoom and chosen flight. `maps/projection.py` has the same projection.
if (data?.projection) {
  const view = byId("map-view");
  const [slider, levelChoice, play] = ["time", "level", "play"].map(byId);
  const { axes, scale, origin, piece } = data.projection;
  const { width, height } = view.viewBox.baseVal;
  // Marks and text are divided by `fineness`: the zoom, less what a small screen would take from them.
  const camera = { zoom: 1, x: 0, y: 0, fineness: 1 };
  let [shown, chosen] = [new Set(), null];

  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const angleBetween = (a, b) => Math.acos(Math.min(dot(a, b), 1));

  function vectorOf([lat, lon]) {
    const [north, east] = [lat, lon].map((degrees) => (degrees * Math.PI) / 180);
    return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
  }

  function project(vector) {
    const [east, north, up] = axes.map((axis) => dot(axis, vector));
    const [radius, bearing] = [scale * Math.atan2(Math.hypot(east, north), up), Math.atan2(east, north)];
    return [origin[0] + radius * Math.sin(bearing), origin[1] - radius * Math.cos(bearing)];
  }

  // On the page, the place at this share of the great circle from a to b.
  function along(a, b, share) {
    const angle = angleBetween(a, b) || 1e-9;
    return project(a.map((each, axis) => each * Math.sin((1 - share) * angle) + b[axis] * Math.sin(share * angle)));
  }

  function legOutline(a, b) {
    const pieces = Math.ceil(angleBetween(a, b) / piece) || 1;
    return Array.from({ length: pieces + 1 }, (_, at) => (at ? "L" : "M") + along(a, b, at / pieces)).join("");
  }

  const legsOf = (way) => way.points.slice(1).map((end, at) => [way.points[at], end]);
  const outlineOf = (way) => legsOf(way).map((leg) => legOutline(...leg.map(vectorOf))).join("");
  const isPicked = (level) => !levelChoice.value || Number(levelChoice.value) === Number(level);

  const flights = data.flights.flatMap((flight, index) => {
    const way = wayOf(data.scheduled ? flight.got : flight.asked);
    return way ? [{ index, way, vectors: way.points.map(vectorOf), moved: Boolean(flight.change), troubled: flight.troubles }] : [];
  });

  const aircraftSize = Math.min(Math.max(2.6 / flights.length ** 0.2, 0.65), 1.4);

  function drawRoutes() {
    const legs = new Map();
    const picked = flights.filter(({ index }) => shown.has(index));
    for (const { way } of picked) {
      legsOf(way).forEach((leg, at) => {
        const key = leg.map((point) => point.slice(0, 2).join()).sort().join(" ");
        if (isPicked(way.levels[at])) legs.set(key, { leg, load: (legs.get(key)?.load ?? 0) + 1 });
      });
    }
    const classes = [...byId("routes").children].map((path) => ({ path, least: Number(path.dataset.least), outline: "" }));
    for (const { leg, load } of legs.values()) classes.findLast(({ least }) => least <= load).outline += legOutline(...leg.map(vectorOf));
    for (const { path, outline } of classes) path.setAttribute("d", outline);
    const troubled = picked.filter((flight) => flight.troubled && flight.way.levels.some(isPicked));
    byId("troubled-routes").setAttribute("d", troubled.map(({ way }) => outlineOf(way)).join(""));
  }

  const spots = [...byId("spots").children].map((circle, at) => ({
    circle,
    label: byId("spot-counts").children[at],
    levels: Object.entries(JSON.parse(circle.dataset.levels)),
    radius: circle.r.baseVal.value,
  }));

  function drawSpots() {
    const sum = (levels) => levels.reduce((total, [, count]) => total + count, 0);
    for (const { circle, label, levels, radius } of spots) {
      const count = byId("show-spots").checked ? sum(levels.filter(([level]) => isPicked(level))) : 0;
      const size = Math.max(radius * Math.sqrt(count / sum(levels)), 3.5);
      circle.toggleAttribute("hidden", !count);
      circle.setAttribute("r", size / camera.fineness);
      circle.firstChild.textContent = `${count} conflict${count === 1 ? "" : "s"} ${circle.dataset.where}`;
      label.textContent = size >= 9 ? count : "";
    }
  }

  const areas = [...view.querySelectorAll(".area")].map((path) => ({ path, spans: JSON.parse(path.dataset.spans) }));
  const isClosed = ({ spans }, minute) => spans.some(([start, end, levels]) =>
    (start ?? minute) <= minute && minute <= (end ?? minute) && (!levels.length || levels.some(isPicked)));

  const middle = () => [camera.x + width / camera.zoom / 2, camera.y + height / camera.zoom / 2];
  const marksBy = (key) => flights.filter(({ place }) => place).sort((a, b) => key(a.place) - key(b.place)).map(({ mark }) => mark);
  const stopAt = rove(byId("aircraft"), () => marksBy(([x]) => x));

  function drawAircraft() {
    if (!slider) return;
    const now = Number(slider.value);
    for (const area of areas) area.path.classList.toggle("closure", isClosed(area, now));
    let count = 0;
    for (const flight of flights) {
      const { index, way, vectors, mark } = flight;
      const next = way.minutes.findIndex((minute, at) => at && minute >= now);
      const isWanted = shown.has(index) && isPicked(way.levels[next - 1]);
      // No filter hides the flight whose card is open.
      const isThere = now >= way.minutes[0] && next > 0 && (isWanted || index === chosen);
      mark.toggleAttribute("hidden", !isThere);
      flight.place = null;
      if (!isThere) continue;
      count += isWanted;
      const share = (now - way.minutes[next - 1]) / (way.minutes[next] - way.minutes[next - 1] || 1);
      const [[x, y], [toX, toY]] = [share, share + 0.01].map((each) => along(vectors[next - 1], vectors[next], each));
      const size = (index === chosen ? 1.8 : aircraftSize) * camera.fineness ** -0.7;
      flight.place = [x, y];
      mark.setAttribute("transform", `translate(${x} ${y}) rotate(${(Math.atan2(toY - y, toX - x) * 180) / Math.PI}) scale(${size})`);
    }
    const [middleX, middleY] = middle();
    if (!byId("aircraft").contains(document.activeElement)) stopAt(marksBy(([x, y]) => Math.hypot(x - middleX, y - middleY))[0]);
    const isOneDay = !data.firstDay && slider.min >= 0 && slider.max < DAY;
    byId("now").textContent = `${isOneDay ? "" : `${dayOf(now)}, `}${clockOf(now)} UTC · ${count} en route`;
    slider.setAttribute("aria-valuetext", byId("now").textContent);
  }

  function drawChosen() {
    const flight = data.flights[chosen];
    const [asked, got] = [wayOf(flight?.asked), wayOf(flight?.got)];
    const lines = [[got, "got"], [asked, "asked"]].filter(([way]) => way);
    const names = [];
    let last = [-Infinity, 0];
    for (const point of (got ?? asked)?.points ?? []) {
      const [x, y] = project(vectorOf(point));
      if (Math.abs(x - last[0]) < 64 && Math.abs(y - last[1]) < 14) continue;
      last = [x, y];
      names.push(svg("text", { x, y }, pointName(point)));
    }
    byId("chosen-route").replaceChildren(...lines.map(([way, style]) => svg("path", { class: style, d: outlineOf(way) })), ...names);
    view.classList.toggle("has-choice", lines.length > 0);
    byId("card-locate").hidden = !lines.length;
    if (slider && lines.length) {
      const [{ minutes }] = lines[0];
      if (!(minutes[0] <= slider.value && slider.value <= minutes.at(-1))) slider.value = (minutes[0] + minutes.at(-1)) / 2;
      const mark = flights.find(({ index }) => index === chosen)?.mark;
      if (mark) byId("aircraft").append(mark);
    }
    drawAircraft();
  }

  // The middle one of the minutes with most aircraft in the air: while an area is closed, if one ever is.
  function busiestMinute(first, last) {
    const step = Math.ceil((last - first) / 600) || 1;
    const minutes = Array.from({ length: (last - first) / step + 1 }, (_, at) => first + at * step);
    const closed = minutes.filter((minute) => areas.some((area) => isClosed(area, minute)));
    const counts = (closed.length ? closed : minutes).map((minute) =>
      [minute, flights.filter(({ way }) => way.minutes[0] <= minute && minute <= way.minutes.at(-1)).length]);
    const most = Math.max(...counts.map(([, count]) => count));
    const busiest = counts.filter(([, count]) => count === most);
    return busiest[busiest.length >> 1][0];
  }

  if (slider) {
    for (const flight of flights) {
      flight.mark = svg("use", {
        href: "#shape-aircraft", class: flight.moved ? "aircraft moved" : "aircraft", "data-row": flight.index,
        tabindex: -1, role: "button", "aria-label": data.flights[flight.index].name,
      });
      byId("aircraft").append(flight.mark);
    }
    const minutes = data.flights.flatMap((flight) => [flight.asked, flight.got].flatMap((place) => wayOf(place)?.minutes ?? []));
    slider.min = Math.floor(minutes.reduce((a, b) => Math.min(a, b)));
    slider.max = Math.ceil(minutes.reduce((a, b) => Math.max(a, b)));
    slider.value = busiestMinute(Number(slider.min), Number(slider.max));
    slider.addEventListener("input", drawAircraft);

    let timer;
    byId("card-locate").addEventListener("click", () => setPlaying(false));
    const setPlaying = (isPlaying) => {
      clearInterval(timer);
      play.textContent = isPlaying ? "Pause" : "Play";
      timer = isPlaying && setInterval(() => {
        slider.stepUp();
        drawAircraft();
        if (slider.value === slider.max) setPlaying(false);
      }, 40);
    };
    play.addEventListener("click", () => {
      if (slider.value === slider.max) slider.value = slider.min;
      setPlaying(!timer);
    });
  }

  const MOST_ZOOM = 16;

  // Zooms so that this place of the map stays where it is, and then pans by pixels of the unzoomed map.
  function moveCamera(factor, right = 0, down = 0, [x, y] = middle()) {
    const zoom = Math.min(Math.max(camera.zoom * factor, 1), MOST_ZOOM);
    const moved = (start, fixed, size, step) =>
      Math.min(Math.max(fixed + ((start - fixed) * camera.zoom + step) / zoom, 0), size - size / zoom);
    const fineness = zoom * Math.min((view.clientWidth || width) / width, 1) ** 0.6;
    Object.assign(camera, { x: moved(camera.x, x, width, right), y: moved(camera.y, y, height, down), zoom, fineness });
    view.setAttribute("viewBox", `${camera.x} ${camera.y} ${width / zoom} ${height / zoom}`);
    view.style.setProperty("--zoom", fineness);
    view.classList.toggle("zoomed", zoom > 1);
    drawSpots();
    drawAircraft();
  }

  function centre(place, factor = 1) {
    moveCamera(factor);
    moveCamera(1, ...middle().map((each, axis) => (place[axis] - each) * camera.zoom));
  }

  function placeOf({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(view.getScreenCTM().inverse());
    return [x, y];
  }

  const zoomTo = ({ cx, cy }) => centre([cx.baseVal.value, cy.baseVal.value], Math.max(4 / camera.zoom, 1));
  const focusedFlight = () => flights.find(({ mark, place }) => place && mark === document.activeElement);

  // Without an aircraft, all of the map is shown.
  function reveal(flight) {
    if (flight?.place) centre(flight.place);
    else moveCamera(1 / MOST_ZOOM);
    const fits = view.clientHeight + 128 < innerHeight;
    (fits || !flight?.place ? view : flight.mark).scrollIntoView({ block: "center" });
  }

  const MOVES = { "+": [2, 0, 0], "=": [2, 0, 0], "-": [0.5, 0, 0], ArrowLeft: [1, -80, 0], ArrowRight: [1, 80, 0], ArrowUp: [1, 0, -80], ArrowDown: [1, 0, 80] };
  byId("zoom-in").addEventListener("click", () => moveCamera(2));
  byId("zoom-out").addEventListener("click", () => moveCamera(0.5));
  view.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    const move = MOVES[event.key];
    if (move && (move[0] !== 1 || camera.zoom > 1)) moveCamera(...move, focusedFlight()?.place);
    else if (focusedFlight() && ["Enter", " "].includes(event.key)) event.target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    else return;
    event.preventDefault();
  });
  document.addEventListener("focusin", () => {
    const flight = focusedFlight();
    const isOutside = (at, axis) => Math.abs(at - middle()[axis]) > [width, height][axis] / camera.zoom / 2;
    if (flight?.place.some(isOutside)) reveal(flight);
  });

  // The wheel goes on scrolling the page while the map passes under the pointer, or cannot zoom out.
  let scrolled = -Infinity;
  addEventListener("scroll", ({ timeStamp }) => { scrolled = timeStamp; });
  view.addEventListener("wheel", (event) => {
    const isScrolling = event.timeStamp - scrolled < 250 || !event.deltaY || (event.deltaY > 0 && camera.zoom === 1);
    if (isScrolling && !event.ctrlKey) return;
    event.preventDefault();
    moveCamera(2 ** (-event.deltaY / (event.deltaMode ? 6 : 200)), 0, 0, placeOf(event));
  }, { passive: false });

  let [dragged, clickedSpot] = [0, null];
  view.addEventListener("pointerdown", () => { dragged = 0; });
  view.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
    if (buttons !== 1 || camera.zoom === 1) return;
    const ratio = width / view.clientWidth;
    dragged += Math.hypot(movementX, movementY);
    moveCamera(1, -movementX * ratio, -movementY * ratio);
  });
  view.addEventListener("click", (event) => {
    if (event.detail && dragged > 5) event.stopPropagation();
    else if (event.detail < 2 && (clickedSpot = event.target.closest("#spots circle"))) zoomTo(clickedSpot);
  });
  view.addEventListener("dblclick", (event) => clickedSpot || moveCamera(event.shiftKey ? 0.5 : 2, 0, 0, placeOf(event)));
  byId("places")?.addEventListener("click", ({ target }) => {
    if (!target.dataset.spot) return;
    zoomTo(spots[target.dataset.spot].circle);
    view.scrollIntoView({ block: "nearest" });
  });
  new ResizeObserver(() => moveCamera(1)).observe(view.parentNode);

  function draw() {
    drawRoutes();
    drawSpots();
    drawAircraft();
  }
  levelChoice.addEventListener("change", draw);
  byId("show-spots")?.addEventListener("change", drawSpots);
  byId("card-locate").addEventListener("click", () => {
    drawChosen();
    reveal(flights.find(({ index }) => index === chosen));
  });
  document.addEventListener("rows-changed", ({ detail }) => {
    shown = detail;
    draw();
  });
  document.addEventListener("flight-chosen", ({ detail }) => {
    chosen = detail;
    drawChosen();
  });
}
