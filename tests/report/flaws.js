// What a reader could not read on the page as it is drawn now: a list of complaints.
() => {
  const flaws = new Set();
  const name = (element) => `${element.closest("[id]")?.id}: ${element.textContent.trim().slice(0, 40)}`;
  const isDrawn = (element) => element.getClientRects().length && !element.closest("defs, title, style, script");
  for (const details of document.querySelectorAll("details")) details.open = true;
  const width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) flaws.add("the page scrolls sideways");
  for (const table of [...document.querySelectorAll("table")].filter(isDrawn)) {
    const room = Math.min(width, table.parentElement.getBoundingClientRect().right);
    const cells = [...table.querySelectorAll("th, td")].filter(isDrawn);
    const isCut = (cell) => cell.getBoundingClientRect().right > room + 1 || cell.scrollWidth > cell.clientWidth + 1;
    if (cells.some(isCut)) flaws.add(`clipped table in ${name(table)}`);
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const element = texts.currentNode.parentElement;
    if (!texts.currentNode.data.trim() || !isDrawn(element)) continue;
    const { a, b } = element.getScreenCTM?.() ?? { a: 1, b: 0 };
    const pixels = parseFloat(getComputedStyle(element).fontSize) * Math.hypot(a, b);
    if (pixels < 9.995) flaws.add(`lettering of ${pixels.toFixed(1)} px in ${name(element)}`);
  }
  return [...flaws];
}
