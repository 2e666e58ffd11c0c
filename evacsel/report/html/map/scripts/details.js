// The words under the map, on whatever was picked.

const MOST_ZONES = 8; // that are named among a road's users
const ABSENT = { officer: "No officer stands here.", bottleneck: "Its bottlenecks were not sought." };

/** A heading, what holds under every plan, and a box under the name of each plan that is shown. */
function describePick(data, plans, pick, frame) {
  if (!pick) return [html("p", {}, "Click a road to see who uses it, or a zone to see its order.")];
  const [title, facts, describe] = chooseWords(data, pick, frame);
  const boxes = plans.map((plan) => html("div", {}, html("h5", {}, plan.title), ...paragraphs(describe(plan))));
  return [html("h4", {}, title), ...paragraphs(facts), html("div", { class: "m-plans" }, ...boxes)];
}

function chooseWords(data, { sign, street, zone, link }, frame) {
  if (sign) return [sign.title, [], (plan) => [findSign(plan, sign)?.detail ?? ABSENT[sign.kind] ?? "Nobody goes here."]];
  if (street) return [street.name, [], (plan) => describeStreet(data, plan, street, frame)];
  if (zone !== undefined) return [...introduceZone(data, zone), (plan) => describeZone(data, plan, zone, frame)];
  return [...introduceRoad(data, link), (plan) => describeRoad(data, plan, link, frame)];
}

function paragraphs(sentences) {
  return sentences.filter(Boolean).map((sentence) => html("p", {}, sentence));
}

function describeStreet(data, plan, street, frame) {
  const number = data.streets.indexOf(street);
  const links = Object.keys(data.roads).filter((link) => data.roads[link].street === number);
  if (!links.length) return ["It has too little traffic to be shown."];
  const count = (link) => countUsers(plan, link);
  const link = Number(links.reduce((best, each) => (count(each) > count(best) ? each : best)));
  const [name, facts] = introduceRoad(data, link);
  const stretch = count(link) ? [`Busiest stretch: ${name}.`, ...facts] : [];
  return [...stretch, ...describeRoad(data, plan, link, frame)];
}

function introduceZone(data, number) {
  const zone = data.zones[number];
  return [`${zone.title}: ${formatPeople(zone.people)}`, []];
}

function describeZone(data, plan, number, frame) {
  const { text, p90, clearance } = plan.orders[number];
  const homes = data.zones[number].homes.map((home) => valueAt(plan.atHome[home], frame));
  const atHome = homes.reduce((total, people) => total + people, 0);
  const times = [["90%", p90], ["all", clearance]]
    .filter(([, minutes]) => minutes !== null)
    .map(([share, minutes]) => `${share} are safe after ${formatNumber(minutes)} min`);
  const lost = plan.orders[number].lost;
  return [
    text,
    times.length && `In this evacuation ${times.join(", and ")}.`,
    lost && `${formatPeople(lost)} will be caught or stranded.`,
    `Now: ${formatPeople(atHome)} at home.`,
  ];
}

function introduceRoad(data, link) {
  const { name, closes } = data.roads[link];
  return [name, [closes !== undefined && `The hazard closes it at minute ${formatNumber(closes)}.`]];
}

function describeRoad(data, plan, link, frame) {
  const links = [link, data.roads[link].opposite].filter((each) => each !== undefined);
  const orders = plan.contraflow.filter((run) => links.some((each) => run.links.includes(each)));
  const used = links.filter((each) => plan.users[each]);
  const sentences = used.flatMap((each) => {
    const users = plan.users[each];
    const zones = users
      .slice(0, MOST_ZONES)
      .map(([zone, people]) => `${data.zones[zone].title} (${formatNumber(people)})`);
    if (users.length > MOST_ZONES) zones.push(`and ${users.length - MOST_ZONES} more`);
    const heading = data.roads[each].heading || (each === link ? "this way" : "the other way");
    const queued = valueAt(plan.queued[each], frame);
    const delay = valueAt(plan.delay[each], frame);
    const where = data.pointQueues ? "waiting to enter it" : "in its queue";
    const lost = delay < 1 ? "under a minute" : `about ${formatNumber(Math.floor(delay))} min`;
    return [
      `Used by ${formatPeople(countUsers(plan, each))} ${heading}, from ${zones.join(", ")}.`,
      queued ? `Now: ${formatPeople(queued)} ${where}, held up for ${lost} so far.` : "Now: no queue.",
    ];
  });
  if (plan.walked[link]) sentences.push(`Walked by ${formatPeople(plan.walked[link])}.`);
  return [...orders.map((run) => run.text), ...(sentences.length ? sentences : ["Nobody uses it."])];
}
