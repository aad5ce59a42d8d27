"""Finds installed fonts for names that matplotlib's own font cannot draw, such as Chinese or Japanese ones."""

from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from cellsched.instances.errors import listed, warn


def fit_fonts(artist: Any) -> None:
    """Gives each text of a figure or of axes the fonts that it needs. Warns once of letters that no font has."""
    texts = [text for text in artist.findobj(Text) if not text.get_text().isascii()]
    letters = frozenset(letter for text in texts for letter in text.get_text() if letter.isprintable())
    families = _families_for(letters, tuple(rcParams["font.family"]))
    for text in texts:
        text.set_fontfamily(list(families))


@cache
def _families_for(letters: frozenset[str], usual: tuple[str, ...]) -> tuple[str, ...]:
    families, missing = list(usual), set(letters)
    for family in usual:
        missing = _lacking(font_manager.findfont(font_manager.FontProperties(family=[family])), missing)
    for font in _installed_fonts() if missing else ():
        if (still_missing := _lacking(font.fname, missing)) != missing:
            families.append(font.name)
            missing = still_missing
    if missing:
        warn(
            f"no installed font has {listed(sorted(missing), 3)}, so pictures show boxes; install one, as Noto Sans CJK"
        )
    return tuple(families)


def _installed_fonts() -> list[Any]:
    """Regular ones first. matplotlib's list is cached, so it lacks the fonts that were installed later."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            manager.addfont(path)
    real = (font for font in manager.ttflist if "Last Resort" not in font.name)  # that one draws boxes
    return sorted(
        real, key=lambda font: (font.style != "normal", font.weight != 400, "Sans" not in font.name, font.name)
    )


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
