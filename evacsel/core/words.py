"""Small pieces of English that every layer's sentences share."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names as a list in a sentence, such as "a, b and c" or "a, b and 5 more"."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return join_words(names)


def join_words(words: Sequence[str]) -> str:
    """All the words as a list in a sentence: "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capitalised(text: str) -> str:
    """Text with its first letter as a capital, and the rest as it is."""
    return text[:1].upper() + text[1:]


def counted(number: float, noun: str, plural: str = "") -> str:
    """A whole number with its noun, such as "1 plan" or "1,200 plans"."""
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def first_few(names: Sequence[str], most: int = 8) -> str:
    """The first few of what may be thousands of names, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")
