
// The card of the flight that was clicked: its request, what it got and why, and its profile.
if (data) {
  const card = byId("card");
  let opener;

  function choose(index) {
    for (const each of document.querySelectorAll(".chosen")) each.classList.remove("chosen");
    card.hidden = index === null;
    if (!card.hidden) {
      for (const each of document.querySelectorAll(`[data-row="${index}"]`)) each.classList.add("chosen");
      fill(data.flights[index]);
      card.scrollTop = 0;
      card.focus({ preventScroll: true });
    }
    document.dispatchEvent(new CustomEvent("flight-chosen", { detail: index }));
  }

  function close() {
    choose(null);
    opener?.focus({ preventScroll: true });
  }

  function fill(flight) {
    byId("card-name").textContent = flight.name;
    byId("card-change").textContent = data.scheduled ? `${flight.change ?? "as requested"} · cost ${flight.cost}` : "";
    const attributes = data.attributes.flatMap((name, at) => (flight.values[at] ? [`${name} ${flight.values[at]}`] : []));
    const facts = [
      ["Why", ...whyOf(flight)],
      ["Requested", flight.asked.words],
      ["Earlier", flight.earlier?.words],
      ["Assigned", flight.got?.words],
      ["Replan", flight.since],
      ["Request conflicts with", ...rivalsOf(flight)],
      ["Fuel", flight.fuel],
      ["Data", attributes.join(", ")],
      ...(flight.troubles ?? []).map((trouble) => ["⚠", trouble]),
    ];
    byId("card-facts").replaceChildren(...facts.filter(([, first]) => first).flatMap(([name, ...parts]) => {
      const value = html("dd", "");
      value.append(...parts);
      return [html("dt", name), value];
    }));
    byId("profile").replaceChildren(...profile(wayOf(flight.asked), wayOf(flight.got)));
    byId("card-points").tBodies[0].replaceChildren(...pointRows(wayOf(flight.got ?? flight.asked)));
  }

  const buttonOf = (at) => html("button", data.flights[at].name, { type: "button", class: "flight", "data-flight": at });

  function whyOf({ why: [text, ...blocks] = [] }) {
    const list = html("ul", "");
    for (const block of blocks) {
      list.appendChild(html("li", "")).append(...(Array.isArray(block) ? [buttonOf(block[0]), block[1]] : [block]));
    }
    return [text, list];
  }

  function rivalsOf({ rivals = [], conflicts = 0 }) {
    const buttons = rivals.map(buttonOf);
    const more = conflicts > rivals.length ? [` and ${conflicts - rivals.length} more`] : [];
    return [...buttons.flatMap((button) => [", ", button]).slice(1), ...more];
  }

  // Level over time. A change of level is drawn as a short slope after its point.
  function profile(asked, got) {
    if (!asked?.minutes.length) return [];
    const [left, right, top, bottom, slopeMinutes] = [52, 288, 24, 102, 4];
    const ways = [got, asked].filter(Boolean);
    const levels = [...new Set(ways.flatMap((way) => way.levels))];
    const minutes = ways.flatMap((way) => way.minutes);
    const [start, end, low, high] = [Math.min(...minutes), Math.max(...minutes), Math.min(...levels), Math.max(...levels)];
    const x = (minute) => left + ((right - left) * (minute - start)) / (end - start || 1);
    const y = (level) => bottom - 12 - (bottom - top - 18) * (high > low ? (level - low) / (high - low) : 0.5);
    const levelAt = (way, at) => y(way.levels[Math.max(at - 1, 0)]);
    const line = (way) => `M${way.minutes.flatMap((minute, at) => [
      [x(minute), levelAt(way, at)],
      [x(Math.min(minute + slopeMinutes, way.minutes[at + 1] ?? minute)), y(way.levels[at])],
    ]).join(" ")}`;

    const parts = levels.flatMap((level) => [
      svg("path", { class: "grid", d: `M${left} ${y(level)}H${right}` }),
      svg("text", { class: "value", x: left - 10, y: y(level) }, data.levelPrefix + level),
    ]);
    for (const [way, style, words, at] of [[got, "got", "Assigned", left], [asked, "asked", "Requested", left + 96]]) {
      if (way) parts.push(svg("path", { class: style, d: `${line(way)}M${at} 10h20` }), svg("text", { x: at + 25, y: 10 }, words));
    }
    const every = [5, 10, 15, 30, 60, 120, 180, 360].find((each) => (end - start) / each <= 5) ?? DAY;
    for (let minute = Math.ceil(start / every) * every; minute <= end; minute += every) {
      parts.unshift(svg("path", { class: "grid", d: `M${x(minute)} ${top}V${bottom}` }));
      parts.push(svg("text", { class: "middle", x: x(minute), y: bottom + 9 }, clockOf(minute)));
    }
    parts.push(svg("text", { x: 0, y: bottom + 9 }, "UTC"));
    if (data.firstDay || start >= DAY) parts.push(svg("text", { x: 0, y: bottom + 22 }, dayOf(start)));
    return [...parts, ...ways[0].minutes.map((minute, at) => svg("circle", { cx: x(minute), cy: levelAt(ways[0], at), r: 2.5 }))];
  }

  function pointRows(way) {
    return (way?.minutes ?? []).map((minute, at) => {
      const row = html("tr", "");
      row.append(...[pointName(way.points[at]), clockOf(Math.round(minute)), data.levelPrefix + way.levels[at]].map((text) => html("td", text)));
      return row;
    });
  }

  document.addEventListener("click", ({ target }) => {
    const mark = target.closest?.("[data-flight], [data-row]");
    if (!mark) return;
    const focused = document.activeElement;
    if (!card.contains(focused)) opener = focused.matches("button, input, [tabindex]") ? focused : mark.querySelector("button");
    choose(Number(mark.dataset.flight ?? mark.dataset.row));
    // On a phone the card spans the foot of the screen, and must not hide what was tapped.
    const isTapped = mark.isConnected && !focused.matches("input");
    if (card.offsetLeft === 0 && isTapped) (mark.closest("#map-view") ?? mark).scrollIntoView({ block: "nearest" });
  });
  byId("card-close").addEventListener("click", close);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && !card.hidden && close());
}
