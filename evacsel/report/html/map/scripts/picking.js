// What a click is on. A pick is { sign }, { zone }, { link } or { street }.

const SIGN_REACH = 9; // pixels
const ROAD_REACH = 7;
const MAIN_SHARE = 0.05; // of a zone's people, on the roads that light up with it

/** Find what is at a point of a pane: a sign, a zone's name, a road, or else a zone's ground. */
function findPick(pane, point, reach = ROAD_REACH) {
  const { data, plan, view } = pane;
  const hit = placeSigns(plan, view).findLast(({ spot }) => distance(spot, point) <= SIGN_REACH);
  if (hit) return { sign: hit.sign };
  const [x, y] = point;
  for (const [zone, [left, top, right, bottom]] of pane.zoneNames) {
    if (left <= x && x <= right && top <= y && y <= bottom) return { zone };
  }
  const at = view.toGround(point);
  const dot = data.zones.findIndex(
    (zone) => zone.centre && !zone.rings.length && distance(zone.centre, at) * view.zoom < SIGN_REACH,
  );
  if (dot >= 0) return { zone: dot };
  const link = findRoad(data, plan, at, reach / view.zoom);
  if (link !== null) return { link };
  const zone = data.zones.findIndex(({ rings }) => isInside(at, rings));
  return zone >= 0 ? { zone } : null;
}

/** The nearest link within reach. Of several about as near, a busier one is more likely meant. */
function findRoad(data, plan, at, reach) {
  let found = null;
  let least = Infinity;
  for (const [link, road] of Object.entries(data.roads)) {
    const away = distanceToLine(at, road.line) / reach;
    const cost = away <= 1 ? away - 0.05 * Math.log1p(countUsers(plan, link)) : Infinity;
    if (cost < least) [found, least] = [Number(link), cost];
  }
  return found;
}

function countUsers(plan, link) {
  return (plan.users[link] ?? []).reduce((total, [, people]) => total + people, 0);
}

/** A plan's own sign for the same place as another's, if it has one. */
function findSign(plan, sign) {
  return plan.signs.find((own) => own.id === sign.id);
}

/** The lines and the outline that show a pick on one plan's map. */
function shapeOfPick(data, plan, pick) {
  if (pick?.link !== undefined) return { lines: [data.roads[pick.link].line], rings: [] };
  if (pick?.street) return { lines: pick.street.lines, rings: [] };
  if (pick?.sign) return { lines: [[pick.sign.at, pick.sign.at]], rings: [] };
  if (!pick) return { lines: [], rings: [] };
  const { people, rings } = data.zones[pick.zone];
  const isMain = ([zone, count]) => zone === pick.zone && count >= MAIN_SHARE * people;
  const links = Object.keys(plan.users).filter((link) => plan.users[link].some(isMain));
  return { lines: links.map((link) => data.roads[link].line), rings };
}

/** Fill the list by which the keyboard reaches the zones, the streets and these plans' places. */
function listPicks(data, plans, select) {
  const byName = (a, b) => a.localeCompare(b, "en", { numeric: true });
  const signs = plans.flatMap((plan, number) =>
    plan.signs.filter((sign) => !plans.slice(0, number).some((earlier) => findSign(earlier, sign))),
  );
  const groups = {
    Zones: data.zones.map((zone, number) => [`zone ${number}`, zone.title, { zone: number }]),
    Places: signs.map((sign) => [sign.id, sign.title, { sign }]),
    Streets: data.streets
      .map((street, number) => [`street ${number}`, street.name, { street }])
      .sort((a, b) => byName(a[1], b[1])),
  };
  const picks = new Map();
  const chosen = select.value;
  select.replaceChildren(select.firstElementChild);
  for (const [label, entries] of Object.entries(groups)) {
    for (const [key, , pick] of entries) picks.set(key, pick);
    const options = entries.map(([key, name]) => new Option(name, key));
    if (options.length) select.append(html("optgroup", { label }, ...options));
  }
  select.value = picks.has(chosen) ? chosen : "";
  return picks;
}
