// Drawing one plan's map.

const PIXELS_A_STREET = 16000; // of the window's area, for each street that is named
const MAIN_STREETS = 16; // that may be named on the whole map; zooming in admits the rest
const FEW_UNUSED_EXITS = 3; // in sight, up to which they are named
const NARROWEST_ZONE = 55; // pixels, of one that is named

class Pane {
  constructor(figure, data, plan, view) {
    Object.assign(this, { figure, data, plan, view });
    this.element = figure.querySelector("svg");
    this.zoneNames = new Map(); // the box of each zone's name, by its number
    this.layers = {};
    for (const name of ["ground", "under", "picked", "traffic", "over"]) {
      this.layers[name] = this.element.appendChild(svg("g"));
    }
  }

  /** Draw all that changes with the view, but not with time. */
  drawPlaces(withOrders) {
    const { view, data, plan } = this;
    const [x, y] = view.origin;
    const pixels = data.roadWidth * Math.min(3, view.magnification ** 0.4);
    const use = (id, width, style = "") =>
      svg("use", { href: `#m-${id}`, class: style, "stroke-width": width / view.zoom });
    this.layers.ground.setAttribute("transform", `translate(${x} ${y}) scale(${view.zoom})`);
    this.layers.ground.replaceChildren(
      use("zones", 1, "m-faint"),
      use("area", 1),
      use("footways", pixels),
      ...(view.zoom >= data.minorZoom ? [use("minor", pixels)] : []),
      use("major", 1.9 * pixels),
    );
    this.element.classList.toggle("m-zoomed", view.magnification > 1);
    const widened = this.#place(plan.contraflow.flatMap((run) => run.lines));
    const orders = withOrders ? plan.orders : [];
    const routes = this.#place(orders.flatMap((order) => order.routes));
    this.layers.under.replaceChildren(...path("m-contraflow", widened), ...path("m-route", routes));
    const isSeen = (point) => view.shows(point);
    this.layers.over.replaceChildren(
      ...this.#drawArrows(orders, routes, isSeen),
      ...path("m-contraflow-arrow", arrowheads(widened, 9, 30, isSeen)),
      ...this.#drawSignsAndNames(),
      svg("path", { class: "m-cross", d: `M${view.width / 2} ${view.height / 2}m-9 0h18m-9-9v18` }),
    );
  }

  /** Draw the hazard, the homes, the traffic and the losses of one frame. */
  drawFrame(frame) {
    const { data, plan, view } = this;
    const flows = [[], [], []];
    const isShown = view.roadFilter;
    for (const [link, series] of Object.entries(plan.flow)) {
      const level = valueAt(series, frame);
      if (level && isShown(data.roads[link])) flows[level - 1].push(data.roads[link].line);
    }
    const walkers = [[], [], []];
    for (const [way, series] of Object.entries(plan.onFoot)) {
      walkers[valueAt(series, frame) - 1]?.push(data.walkways[way]);
    }
    const queues = [[], [], [], []];
    for (const [link, series] of Object.entries(plan.reach)) {
      const reach = valueAt(series, frame) / 100;
      if (!reach || !isShown(data.roads[link])) continue;
      const ends = data.pointQueues ? [0, reach] : [1 - reach, 1];
      queues[valueAt(plan.level[link], frame)].push(cut(data.roads[link].line, ...ends));
    }
    const place = view.place;
    const crosses = plan.losses
      .filter(([first]) => first <= frame)
      .map(([, at]) => place(at))
      .flatMap(([x, y]) => [-2.5, 2.5].map((up) => [[x - 2.5, y + up], [x + 2.5, y - up]]));
    const width = Math.min(6, data.queueWidth * view.magnification ** 0.3);
    this.layers.traffic.setAttribute("stroke-width", width);
    const minute = data.minutes[frame];
    const shut = data.closures.filter(([, start, end]) => start <= minute && minute < end);
    this.layers.traffic.replaceChildren(
      ...path("m-hazard", this.#place(data.hazard[frame])),
      ...this.#drawHomes(frame),
      ...flows.flatMap((lines, level) => path(`m-flow m-flow-${level}`, this.#place(lines))),
      ...queues.flatMap((lines, level) => path(`m-queue m-queue-${level}`, this.#place(lines))),
      ...walkers.flatMap((lines, level) => path(`m-walk m-walk-${level}`, this.#place(lines))),
      ...path("m-loss", crosses),
      ...shut.flatMap(([at]) => drawSign("closure", place(at))),
      ...(plan.vehicles[frame] ?? []).flatMap(([kind, at]) => drawSign(kind, place(at))),
    );
    const counts = plan.counts[frame].flatMap(([state, people]) => [
      " · ",
      html("span", {}, `${formatNumber(people)} ${state}`),
    ]);
    this.figure.querySelector(".m-counts").replaceChildren(...counts.slice(1));
  }

  /** Light up the roads and the outline of what was picked. */
  drawPicked({ lines, rings }) {
    this.layers.picked.replaceChildren(
      ...path("m-picked", this.#place(lines)),
      ...path("m-picked-zone", this.#place(rings)),
    );
  }

  #place(lines) {
    const place = this.view.place;
    return lines.map((line) => line.map(place));
  }

  #drawArrows(orders, routes, isSeen) {
    const data = this.data;
    const place = this.view.place;
    const goals = orders.flatMap((order, zone) => {
      const centre = data.zones[zone].centre;
      return centre ? order.goals.map((goal) => bow(place(centre), place(goal))) : [];
    });
    const heads = goals.map((line) => arrowhead(line.at(-2), line.at(-1), 10));
    return [
      ...path("m-goal", goals),
      ...path("m-arrow", [...arrowheads(routes, 9, 90, isSeen), ...heads]),
    ];
  }

  #drawHomes(frame) {
    const { data, view } = this;
    const largest = 2 * data.homeRadius * Math.min(2.5, view.magnification ** 0.4);
    const dots = new Map();
    for (const [home, series] of Object.entries(this.plan.atHome)) {
      const share = valueAt(series, frame) / data.largestHome;
      const diameter = Math.ceil(2 * largest * Math.sqrt(share)) / 2;
      if (!dots.has(diameter)) dots.set(diameter, []);
      dots.get(diameter).push([data.homes[home], data.homes[home]]);
    }
    dots.delete(0);
    return [...dots].flatMap(([width, lines]) =>
      path("m-homes", this.#place(lines), { "stroke-width": width }),
    );
  }

  #drawSignsAndNames() {
    const { data, plan, view } = this;
    const place = view.place;
    const lettering = new Lettering(view);
    const furniture = data.metres ? this.#drawScaleAndNorth(lettering) : [];
    const signs = placeSigns(plan, view);
    for (const { spot } of signs) lettering.block(spot, 7);
    const named = (kind) => signs.filter((sign) => sign.kind === kind);
    for (const { title, spot } of [...named("exit"), ...named("refuge")]) {
      lettering.putBeside("exit", title, spot, 13);
    }
    this.zoneNames.clear();
    data.zones.forEach((zone, number) => {
      const note = plan.orders[number].note;
      const gap = zone.rings.length ? 0 : 8;
      // A name that is wider than its zone would hide the traffic.
      if (!zone.centre || (!gap && zone.width * view.zoom < NARROWEST_ZONE)) return;
      const box = lettering.putBeside("zone", zone.title, place(zone.centre), gap, note);
      if (box) this.zoneNames.set(number, box);
    });
    let wanted = (view.width * view.height * Math.min(2, view.magnification)) / PIXELS_A_STREET;
    for (const { name, lines } of data.streets.slice(0, MAIN_STREETS * view.magnification ** 3)) {
      if (wanted > 0 && lettering.putAlong(name, this.#place(lines))) wanted--;
    }
    if (named("unused").length <= FEW_UNUSED_EXITS) {
      for (const { title, spot } of named("unused")) lettering.putBeside("node", title, spot, 13);
    }
    if (!data.streets.length || view.magnification > 1.4) {
      for (const [name, at] of data.nodes) lettering.putBeside("node", name, place(at), 4);
    }
    const leaders = signs.filter((sign) => sign.isAside).map((sign) => [sign.spot, place(sign.at)]);
    return [
      ...path("m-leader", leaders),
      ...signs.flatMap((sign) => drawSign(sign.kind, sign.spot, sign.text)),
      ...lettering.elements,
      ...furniture,
    ];
  }

  #drawScaleAndNorth(lettering) {
    const view = this.view;
    const each = this.data.metres / view.zoom; // metres a pixel
    const power = 10 ** Math.floor(Math.log10(40 * each));
    const metres = power * [1, 2, 5, 10].find((factor) => factor * power >= 40 * each);
    const [length, y] = [metres / each, view.height - 20];
    const text = metres >= 1000 ? `${metres / 1000} km` : `${formatNumber(metres)} m`;
    lettering.block([8 + length / 2, y - 6], length / 2 + 4, 10);
    lettering.block([view.width / 2, view.height - 6], view.width / 2, 7);
    lettering.block([view.width - 16, 22], 10, 16);
    return [
      svg("path", { class: "m-scale", d: `M8 ${y - 4}v4h${length}v-4` }),
      svg("text", { class: "m-name m-scale-name", x: 8 + length / 2, y: y - 4 }, text),
      svg("use", { href: "#m-north", x: view.width - 16, y: 22 }),
    ];
  }
}

/** A plan's signs, each with its `spot` in the window: at its place, or aside if that is taken. */
function placeSigns(plan, view) {
  const place = view.place;
  const placed = [];
  for (const sign of plan.signs) {
    const [x, y] = place(sign.at);
    const corners = [...SIDES].reverse(); // first, since most roads run along the sides
    const beside = corners.map(([right, down]) => [x + 16 * right, y + 16 * down]);
    const aside = { bottleneck: beside, depot: beside, pickup: beside }; // leaving the road in sight
    const options = { officer: [[x, y], ...beside], ...aside }[sign.kind] ?? [];
    const isFree = (spot) => placed.every((other) => distance(other.spot, spot) > 15);
    const spot = options.find(isFree) ?? [x, y];
    if (view.shows([x, y])) placed.push({ ...sign, sign, spot, isAside: distance(spot, [x, y]) > 0 });
  }
  return placed;
}

function drawSign(kind, [x, y], text = "") {
  const sign = svg("use", { href: `#m-${kind}`, x, y });
  return text ? [sign, svg("text", { class: `m-inside m-on-${kind}`, x, y: y + 3.6 }, text)] : [sign];
}

/** A list with the path of some lines, or an empty one if there are none. */
function path(style, lines, attributes = {}) {
  return lines.length ? [svg("path", { class: style, d: writePath(lines), ...attributes })] : [];
}
