"""The light and the dark theme. Colour never carries a meaning alone: a mark or a word does too."""

from functools import cache

from rich.style import Style
from textual.theme import Theme

# Each ink as (on dark, on light). Stylesheets know them as $chosen, $muted and so on.
_INKS = {
    "plain": ("#e3e8ef", "#1c2430"),
    "muted": ("#98a4b5", "#566273"),
    "faint": ("#4a5668", "#a9b2bf"),
    "chosen": ("#5fe0a8", "#04704a"),
    "doubt": ("#ffc95e", "#945800"),
    "danger": ("#ff8a85", "#bf1f2b"),
    "road": ("#6cb8ff", "#0d5fbd"),
    "other": ("#e0a1ff", "#8a2fb8"),
    "teal": ("#55dbe6", "#00707d"),
    "cursor": ("#2a3b55", "#cfdff5"),
}
SERIES = ("road", "chosen", "doubt", "other", "danger", "teal", "plain", "muted")


def _theme(dark: bool) -> Theme:
    ink = {name: pair[not dark] for name, pair in _INKS.items()}
    background, surface, panel = (
        ("#11161f", "#1b2330", "#232e3f") if dark else ("#fbfcfd", "#eaeef3", "#dfe5ed")
    )
    return Theme(
        name="evacsel-dark" if dark else "evacsel-light",
        dark=dark,
        primary=ink["road"],
        accent=ink["road"],
        success=ink["chosen"],
        warning=ink["doubt"],
        error=ink["danger"],
        foreground=ink["plain"],
        background=background,
        surface=surface,
        panel=panel,
        variables=ink
        | {
            "footer-key-foreground": ink["road"],
            "block-cursor-background": ink["road"],
            "block-cursor-foreground": background,
            "block-cursor-blurred-background": ink["cursor"],
            "scrollbar": ink["faint"],
            "scrollbar-background": surface,
        },
    )


DARK, LIGHT = _theme(True), _theme(False)


@cache
def style_of(ink: str, dark: bool) -> Style:
    """An ink's name, which may have "bold", "reverse" or "on INK" with it."""
    return Style.parse(
        " ".join(_INKS[word][not dark] if word in _INKS else word for word in ink.split()) or "none"
    )
