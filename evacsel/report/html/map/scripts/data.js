// Reading what data.py wrote, and making elements. Users' names only ever become text nodes.

let rightToLeft = null; // a pattern that captures the users' names that are read that way

function readLine(steps) {
  const line = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    line.push([(x += steps[i]), (y += steps[i + 1])]);
  }
  return line;
}

function readData(text) {
  const data = JSON.parse(text);
  if (data.rightToLeft) rightToLeft = new RegExp(data.rightToLeft);
  for (const road of Object.values(data.roads)) {
    road.line = readLine(road.line);
    road.box = boundsOf(road.line);
  }
  for (const [way, steps] of Object.entries(data.walkways)) data.walkways[way] = readLine(steps);
  data.streets = data.streets.map(([name, lines]) => ({ name, lines: lines.map(readLine) }));
  data.hazard = data.hazard.map((rings) => rings.map(readLine));
  for (const zone of data.zones) zone.rings = zone.rings.map(readLine);
  for (const plan of data.plans) {
    for (const order of plan.orders) order.routes = order.routes.map(readLine);
    for (const run of plan.contraflow) run.lines = run.lines.map(readLine);
  }
  return data;
}

/** The value of a series in a frame. One that is missing is 0 throughout. */
function valueAt(series = [], frame) {
  let value = 0;
  for (let i = 0; i < series.length && series[i] <= frame; i += 2) value = series[i + 1];
  return value;
}

const formatNumber = (number) => number.toLocaleString("en", { maximumFractionDigits: 1 });
const formatPeople = (count) => `${formatNumber(count)} ${count === 1 ? "person" : "people"}`;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children.flatMap(isolateNames));
}

/** Set the names in a text that are read from right to left apart, so that they keep their places. */
function isolateNames(child) {
  if (typeof child !== "string" || !rightToLeft) return [child];
  return child.split(rightToLeft).map((part, i) => (i % 2 ? fill(document.createElement("bdi"), {}, [part]) : part));
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
