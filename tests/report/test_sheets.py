"""The sheets that are handed out, in Chromium: on a screen, on a phone and on paper."""

import re

import pytest

import evacsel
from evacsel.report.html import render_report
from tests.answers import answer_for, spend_few_days

pytestmark = pytest.mark.slow

SIDE = 8
HEBREW = "הרצל", "ויצמן"
ROWS = [*HEBREW, *(f"{name} Street" for name in ["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak"])]
COLUMNS = [f"Avenue of the {count} Unforgettable Heroes" for count in range(10, 10 + SIDE)]


def write_grid(folder):
    """A grid of two-way streets, whose blocks of 100 m are shorter on a map than their names.

    20 people live at each junction of the west half, and 2 at 7-3. The exit is 2 km east of 7-7.
    """
    places = [(i, j) for i in range(SIDE) for j in range(SIDE)]
    nodes = ["id,people,shelter,zone,x,y", "exit,,yes,,2700,700"]
    links = ["from,to,capacity,time,length,lanes,name", "7-7,exit,60,2,2000,1,Long Road"]
    for i, j in places:
        home = f"20,,{'South' if j < 4 else 'North'}" if i < 4 else ",,"
        home = "2,,Corner" if (i, j) == (7, 3) else home
        nodes.append(f"{i}-{j},{home},{100 * i},{100 * j}")
        for a, b, name in ((i + 1, j, ROWS[j]), (i, j + 1, COLUMNS[i])):
            if (a, b) in places:
                name = " / ".join(HEBREW) if (i, j, name) == (3, 0, ROWS[0]) else name
                links += [f"{x},{y},30,0.2,100,1,{name}" for x, y in _both(f"{i}-{j}", f"{a}-{b}")]
    (folder / "nodes.csv").write_text("\n".join(nodes), "utf-8")
    (folder / "links.csv").write_text("\n".join(links), "utf-8")
    (folder / "own.csv").write_text(
        "plan,source,route,reverse,officers,told\n"
        "P,zone:South,3-0>4-0>7-0>exit,,3-0\nP,zone:North,exit,7-7>6-7>5-7,\nP,zone:Corner,free,,,never\n"
    )
    (folder / "town.toml").write_text(
        'network = "."\n[model]\ncongestion = "traffic"\n[traffic]\npeople_per_vehicle = 2\n'
        '[uncertainty]\ncapacity_cv = 0\ntime_cv = 0\n[plans]\nfile = "own.csv"\n'
        '[groups.care]\npeople = { "0-7" = 9, "6-1" = 9 }\nmode = "pickup"\nfleet = "buses"\n'
        '[fleets.buses]\nvehicles = 2\nseats = 9\ndepot = "5-4"\n'
    )
    return folder / "town.toml"


def _both(one, other):
    return (one, other), (other, one)


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        spend_few_days(patch)
        answer = evacsel.run(write_grid(tmp_path_factory.mktemp("grid")), top=1)._answer
        text = render_report(answer_for(answer.problem, answer.result, "P"))
    tab = browser.new_page()
    tab.set_content(text)
    return tab


READ_SHEET = """card => {
  const map = [...card.querySelectorAll("svg.m-map")].find((each) => each.checkVisibility());
  const frame = map.getBoundingClientRect();
  const labels = [...map.querySelectorAll(".m-street-name")].filter((label) => {
    const box = label.getBoundingClientRect();
    return box.left > frame.left - 3 && box.right < frame.right + 3 && box.top < frame.bottom;
  });
  const words = [...card.children].filter((part) => !part.matches("figure"));
  return [words.map((part) => part.innerText).join(" "), labels.map((label) => label.textContent)];
}"""


@pytest.mark.parametrize("width", [1100, 390])
def test_a_map_labels_every_street_that_its_words_name_before_any_other(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    titles = page.locator(".card h3").all_inner_texts()
    kinds = [title.split()[0].strip(",") for title in titles]
    assert kinds == ["North", "South", "Corner", "Post", "Contraflow", "buses", "buses"]
    for card in page.locator(".card").all():
        words, labels = card.evaluate(READ_SHEET)
        named = {street for street in [*ROWS, *COLUMNS, "Long Road"] if street in words}
        assert len(named) >= 2
        assert {label.strip("\u2068\u2069") for label in labels[: len(named)]} == named


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_each_sheet_is_printed_on_a_page_of_its_own(page, paper):
    style = page.add_style_tag(content="main > :not(#orders, #posts) { display: none }")
    document = page.pdf(format=paper)
    style.evaluate("style => style.remove()")
    parts = page.locator(":is(#orders, #posts) :is(.card, .street-index)")
    assert len(re.findall(rb"/Type /Page\b", document)) == parts.count() == 7


def test_a_zone_that_is_not_told_has_no_order_at_the_top_of_its_sheet(page):
    kinds = [text.split(" · ")[0] for text in page.locator("#orders .kicker").all_inner_texts()]
    assert kinds == ["Evacuation order", "Evacuation order", "Not an order to leave"]


def test_as_many_vehicles_leave_a_post_as_come_to_it(page):
    """The 320 people of South pass the post, two to a car. 20 of them live at it."""
    page.set_viewport_size({"width": 1100, "height": 900})
    rows = [row.split("\t") for row in page.locator("#post-1 tbody tr").all_inner_texts()]
    *legs, homes, total = rows
    assert homes == ["Setting out from homes or stops at this junction", "10", "–"]
    for column in (1, 2):
        assert sum(int(row[column].replace("–", "0")) for row in [*legs, homes]) == 160
    assert total == ["In all", "160", "160"]


LEFT_EDGES = """(element, names) => names.map((name) => {
  const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  const start = element.textContent.indexOf(names.join(", ")) + names.join(", ").indexOf(name);
  for (let passed = 0; texts.nextNode(); passed += texts.currentNode.length) {
    if (start < passed + texts.currentNode.length) {
      const range = new Range();
      range.setStart(texts.currentNode, start - passed);
      range.setEnd(texts.currentNode, start - passed + 1);
      return range.getBoundingClientRect().left;
    }
  }
})"""


def test_right_to_left_names_stand_in_the_order_in_which_they_are_driven(page):
    page.set_viewport_size({"width": 1100, "height": 900})
    page.select_option("#m-find", label="South")
    for place in ("#zone-2 .instruction", "#m-details p"):
        words = page.locator(place, has_text=", ".join(HEBREW)).first
        words.evaluate("element => element.style.whiteSpace = 'nowrap'")
        first, second = words.evaluate(LEFT_EDGES, list(HEBREW))
        assert first < second
        words.evaluate("element => element.style.whiteSpace = ''")
