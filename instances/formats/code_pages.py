"""Guesses the code page of text that is not Unicode, or asks.

A sheet has only a few words beyond ASCII, too few for the general detectors. So each code page is tried, and scored by
whether its words are spelt as words of its script are.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from statistics import mean

from cellsched.instances.errors import InputError, listed, warn

LEAST_SCORE, CLEAR_LEAD = 0.6, 0.05
MOST_WORDS = 300
_LETTERS = {  # the common ones, and the others
    "cp1251": ("оеаинтсрвлк", "мдпуяыьгзбчйхжшюцщэфъёіїєґў"),
    "koi8-r": ("оеаинтсрвлк", "мдпуяыьгзбчйхжшюцщэфъё"),
    "cp866": ("оеаинтсрвлк", "мдпуяыьгзбчйхжшюцщэфъё"),
    "cp1256": ("اليمونرتبهد", "عسفكکقحجشطصىخثزضغذظةءأإآئؤپچژگ"),
    "cp1253": ("αοιετσνηυρπς", "κμλωδγχθφβξζψάέήίόύώϊϋ"),
    "cp1255": ("יוהאלרתמבש", "נםעדחקפסכגטצןזךףץ"),
}
_COMMON_HANGUL = "이다의는에을를하가고기지사리자로서정시수대인어도부전제공상장스일"
_COMMON_HANGUL += "조성주동보화선반계구품차작업용접절단연마드트프레라립검포밀링"


def decode_legacy(data: bytes) -> str:
    """The guess is always announced."""
    _check_not_damaged(data)
    fields = data[:1_000_000].translate(bytes.maketrans(b',;\t"\r', b"\n\n\n\n\n")).split(b"\n")
    words = [field for field in dict.fromkeys(fields) if not field.isascii()][:MOST_WORDS] or [data]
    encoding = _code_page(data, words)
    examples = listed((word.decode(encoding, "replace") for word in words), 3)
    warn(f"the text is not UTF-8 and was read as {encoding}, giving {examples}; if wrong, set --encoding")
    return data.decode(encoding)


def _check_not_damaged(data: bytes) -> None:
    """UTF-8 with a few stray bytes would turn to nonsense in any code page."""
    text = data.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 4 * stray:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"line {line} has a letter that is not UTF-8, though the rest is; type it again, and save as UTF-8"
        )


def _code_page(data: bytes, words: list[bytes]) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample := b" ".join(words))
    in_latin_words = re.findall(
        rb"(?<=[A-Za-z])[\x80-\xff]{1,3}(?![\x80-\xff])|(?<![\x80-\xff])[\x80-\xff]{1,3}(?=[a-z]{2})", sample
    )
    is_accented = 2 * sum(map(len, in_latin_words)) >= sum(map(len, runs)) or max(map(len, runs)) == 1
    scores = {}
    for encoding, score in _SCORERS.items():
        with suppress(UnicodeError):
            data.decode(encoding)
            scores[encoding] = mean(
                score(word) for word in re.findall(r"[^\x00-\x7f]+", sample.decode(encoding, "replace")) for _ in word
            )
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if is_accented and scores.get("cp932", 0) < 0.9:  # Shift JIS has ASCII letters as second bytes
        for encoding in ("cp1252", "cp1250"):
            with suppress(UnicodeError):
                data.decode(encoding)
                return encoding
    close = [name for name in ranked if scores[name] > scores[ranked[0]] - CLEAR_LEAD]
    if len(close) == 1 and scores[close[0]] >= LEAST_SCORE:
        return close[0]
    readings = "; ".join(f"as {name} it has {words[0].decode(name, 'replace')[:30]!r}" for name in ranked[:3])
    cure = f"Save it as UTF-8, or name its code page, as with --encoding {ranked[0] if ranked else 'cp1252'}"
    raise InputError(f"the text is not UTF-8, and its code page is unclear: {readings}. {cure}")


def _alphabetic(common: str, others: str) -> Callable[[str], float]:
    def score(word: str) -> float:
        has_odd_case = word not in (word.lower(), word.upper(), word.capitalize()) or re.search(
            "[ςםןךףץ].|^[ыьъ]", word.lower()
        )
        letters = mean(1 if letter in common else 0.6 if letter in others else 0 for letter in word.lower())
        has_no_vowel = common[0] in "оα" and len(word) > 3 and not set(word.lower()) & set("аеиоуыэюяіαεηιουωάέήίόύώ")
        return letters * (0.5 if has_odd_case or has_no_vowel else 0.9 if word.isupper() else 1)

    return score


def _double_byte(encoding: str, first: int, last: int, usual: float, common: str = "") -> Callable[[str], float]:
    """Each national standard has its everyday characters in one range of first bytes."""

    def score(letter: str) -> float:
        code = letter.encode(encoding, "replace")
        is_everyday = len(code) == 2 and first <= code[0] <= last and (encoding == "cp932" or code[1] >= 0xA1)
        return 1 if letter in common else usual if is_everyday else 0.1

    return lambda word: mean(map(score, word))


_SCORERS = {name: _alphabetic(*letters) for name, letters in _LETTERS.items()} | {
    "gb18030": _double_byte("gb18030", 0xB0, 0xD7, 0.88),
    "cp949": _double_byte("cp949", 0xB0, 0xC8, 0.84, _COMMON_HANGUL),
    "cp932": _double_byte("cp932", 0x82, 0x98, 0.95),
    "big5": lambda word: 0.8 * mean(0xA4 <= letter.encode("big5", "replace")[0] <= 0xC6 for letter in word),
}
