"""A run's answer on one screen of a terminal."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from rich.console import Console, RenderableType
from rich.constrain import Constrain
from rich.table import Table
from rich.text import Text

from evacsel.report import answer_text, choice_text
from evacsel.report.case_text import retitle
from evacsel.report.plan_names import is_town
from evacsel.report.summary import (
    Block,
    Blocks,
    Line,
    add_lines,
    drop_optional,
    list_blocks,
    shorten_order,
)
from evacsel.report.terminal.tables import add_row, bold, plain, plain_table
from evacsel.report.what_if_text import describe_premises
from evacsel.study.answer import Answer

MOST_LINES = 40
COLUMNS = 80
_HINT = "Add --details for the rest."


@dataclass(frozen=True)
class _Layout:
    """What is shown, and how tightly."""

    blocks: Blocks
    is_spaced: bool = True  # with a blank line before each heading
    is_run_in: bool = False  # with the order as one paragraph
    longest: int | None = None  # of any text, in columns


def list_terminal_blocks(answer: Answer) -> Blocks:
    """List the summary's blocks, with the assumptions, which the page gives with their what-ifs."""
    blocks = list_blocks(answer, "--details")
    if answer.risks and (premises := describe_premises(answer)):
        blocks = add_lines(blocks, "basis", Line("", premises, is_optional=True))
    return blocks


def render_head(answer: Answer) -> list[Text]:
    """Render the title, the verdict and what must not be overlooked."""
    title = retitle(answer.scenario).title + ("" if answer.result.finished else " (unfinished)")
    cautions = map(plain, answer_text.list_cautions(answer))
    verdict = answer_text.describe_verdict(answer)
    is_study = answer.ranked and answer.evacuation and not is_town(answer.evacuation)
    if is_study and not answer_text.describe_no_gain(answer):  # the order follows, and says more
        verdict = f"{answer_text.state_verdict(answer)}."
    return [bold(title), bold(verdict), *cautions]


def render_block(answer: Answer, block: Block, longest: int | None = None) -> list[RenderableType]:
    """Render a block's lines and figures."""
    texts = [_shorten(plain(str(line)), longest) for line in block.shown]
    if block.id == "order" and texts[1:]:
        bullets = Table.grid(padding=(0, 1))
        bullets.add_column()
        bullets.add_column(overflow="fold")
        for text in texts:
            bullets.add_row("-", text)
        return [bullets]
    if not block.figures:
        return [*texts]
    baseline = answer_text.get_model_words(answer).baseline
    headings = ["", ">This plan", f">{baseline}"] if block.figures[0].other else ["", ">"]
    table = plain_table(*headings)
    table.show_header = len(headings) > 2
    for figure in block.figures:
        add_row(table, *(figure.meaning, figure.own, figure.other)[: len(headings)])
    return [*texts[:1], table, *texts[1:]]


def render_brief(answer: Answer, rankings: Sequence[Table] = ()) -> list[RenderableType]:
    """Render the answer in at most 40 lines of 80 columns.

    `rankings` are ever shorter tables of the chosen, of which it has the first that fits.
    """
    console = Console(width=COLUMNS, file=io.StringIO(), legacy_windows=False)

    def fits(parts: list[RenderableType]) -> bool:
        return sum(len(console.render_lines(part, pad=False)) or 1 for part in parts) <= MOST_LINES

    head = render_head(answer)
    blocks = list_terminal_blocks(answer)
    result = answer.result
    if not result.stopped and (ending := choice_text.describe_ending(answer.scenario, result)):
        blocks = add_lines(blocks, "sure", Line("", ending, is_optional=True))
    for ranking in rankings:
        if fits(parts := _render(answer, head, _Layout(blocks), ranking)):
            return parts
    for layout in _tighten(blocks):
        if fits(parts := _render(answer, head, layout)):
            break
    return parts


def _render(
    answer: Answer, head: list[Text], layout: _Layout, ranking: Table | None = None
) -> list[RenderableType]:
    parts: list[RenderableType] = [_shorten(text, layout.longest) for text in head]
    gap = [Text()] * layout.is_spaced
    for block in layout.blocks:
        shown, longest = block, layout.longest
        if block.id == "order" and layout.is_run_in:
            shown = replace(block, lines=(Line("", " ".join(map(str, block.shown))),), left_out=0)
        if body := render_block(answer, shown, longest):
            parts += [*gap, bold(block.heading), *body]
    if ranking:
        parts += [*gap, ranking]
    return [Constrain(part, COLUMNS) for part in (*parts, *gap, Text(_HINT))]


def _tighten(blocks: Blocks) -> Iterator[_Layout]:
    """Give ever shorter layouts. The order is the last to lose anything."""
    fewer = list(drop_optional(blocks))
    yield from map(_Layout, fewer)
    for each in chain(fewer[-1:], shorten_order(fewer[-1])):
        yield _Layout(each)
        yield (layout := _Layout(each, is_spaced=False))
        yield replace(layout, is_run_in=True)
    for rows in (2, 1):
        yield replace(layout, longest=rows * (COLUMNS - 2))


def _shorten(text: Text, longest: int | None) -> Text:
    text = text.copy()
    if longest:
        text.truncate(longest, overflow="ellipsis")
    return text
