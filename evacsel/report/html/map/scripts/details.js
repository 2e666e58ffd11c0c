// The words under the map, on whatever was picked.

const MOST_ZONES = 8; // that are named among a road's users

function describePick(data, pick, frame) {
  if (!pick) return [html("p", {}, "Click a road to see who uses it, or a zone to see its order.")];
  if (pick.sign) return [html("h4", {}, pick.sign.title), html("p", {}, pick.sign.detail)];
  if (pick.street) {
    const link = findBusiestLink(data, pick.street);
    if (link === null) return [html("h4", {}, pick.street.name), html("p", {}, "It has too little traffic to be shown.")];
    const [heading, ...rest] = describePick(data, { link }, frame);
    return [fill(heading, {}, [" (the street's busiest stretch)"]), ...rest];
  }
  const isZone = pick.zone !== undefined;
  const [title, facts] = isZone ? introduceZone(data, pick.zone) : introduceRoad(data, pick.link);
  const columns = data.plans.map((plan) => {
    const sentences = isZone
      ? describeZone(data, plan, pick.zone, frame)
      : describeRoad(data, plan, pick.link, frame);
    return html("div", {}, html("h5", {}, plan.title), ...paragraphs(sentences));
  });
  return [html("h4", {}, title), ...paragraphs(facts), html("div", { class: "m-plans" }, ...columns)];
}

function paragraphs(sentences) {
  return sentences.filter(Boolean).map((sentence) => html("p", {}, sentence));
}

function findBusiestLink(data, street) {
  const number = data.streets.indexOf(street);
  const links = Object.keys(data.roads).filter((link) => data.roads[link].street === number);
  const count = (link) => countUsers(data.plans[0], link);
  if (!links.length) return null;
  return Number(links.reduce((best, link) => (count(link) > count(best) ? link : best)));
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
