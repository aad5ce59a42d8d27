"""Finds installed fonts for names that matplotlib's own font cannot draw, such as Chinese or Japanese ones."""

from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from cellsched.instances.errors import listed
from cellsched.instances.notes import note

BOX = "\N{WHITE SQUARE}"


def fit_fonts(artist: Any) -> None:
    """Gives each text of a figure or of axes the fonts that it needs."""
    usual = tuple(rcParams["font.family"])
    for text in artist.findobj(Text):
        if not text.get_text().isascii():
            needed = filter(None, (_family_with(letter, usual) for letter in text.get_text()))
            text.set_fontfamily(list(dict.fromkeys([*usual, *needed])))


def drawable(text: str) -> str:
    """With a box for each letter that no installed font has."""
    usual = tuple(rcParams["font.family"])
    missing = sorted({letter for letter in text if not letter.isascii() and not _family_with(letter, usual)})
    if missing:
        cure = "so pictures show boxes; install one, as Noto Sans CJK"
        note("missing font", f"no installed font has {listed(missing, 3)}, {cure}")
    return text.translate(dict.fromkeys(map(ord, missing), BOX))


@cache
def _family_with(letter: str, usual: tuple[str, ...]) -> str | None:
    for family in usual:
        if ord(letter) in _letters_of(font_manager.findfont(font_manager.FontProperties(family=[family]))):
            return family
    return next((font.name for font in _installed_fonts() if ord(letter) in _letters_of(font.fname)), None)


@cache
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


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
