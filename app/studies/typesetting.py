"""A table, as Markdown and as LaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

ROWS_ON_A_PAGE = 36  # a float cannot break, so a longer table is cut into several
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "$": r"{\char36}",  # \$ would come from a font that many installations have only as a bitmap
    "-": "-{}",
    "±": r"$\pm$",
    "−": "$-$",
    "χ²": r"$\chi^2$",
}
_NARROW_BOLD = r"\fontseries{b}\selectfont "  # its digits are as wide as the plain ones
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"  # that LaTeX's default font can put on a letter
_PREAMBLE = r"""% Load booktabs and graphicx. Without them, the rules are plain and a wide table is not fitted.
\providecommand{\toprule}{\hline}
\providecommand{\midrule}{\hline}
\providecommand{\bottomrule}{\hline}
\providecommand{\resizebox}[3]{#3}
"""


class TableEntry(NamedTuple):
    text: str
    is_bold: bool = False
    marks: str = ""  # set as a superscript


class TypesetTable(NamedTuple):
    label: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | TableEntry]]
    note: str = ""
    text_columns: Sequence[int] = (0,)  # they are set to the left, and numbers to the right


def _entries(row: Iterable[str | TableEntry]) -> list[TableEntry]:
    return [entry if isinstance(entry, TableEntry) else TableEntry(entry) for entry in row]


def markdown(tables: Iterable[TypesetTable]) -> str:
    return "\n".join(map(_markdown_table, tables))


def _markdown_table(table: TypesetTable) -> str:
    rows = [table.headings, ["---"] * len(table.headings), *table.rows]
    lines = ["| " + " | ".join(map(_markdown_entry, _entries(row))) + " |\n" for row in rows]
    note = f"{_markdown_text(table.note)}\n\n" if table.note else ""
    return f"### {_markdown_text(table.title)}\n\n{note}{''.join(lines)}"


def _markdown_entry(entry: TableEntry) -> str:
    text = _markdown_text(entry.text)
    return (f"**{text}**" if entry.is_bold else text) + (f"<sup>{entry.marks}</sup>" if entry.marks else "")


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\|<>*`$\[\]]|\b_|_\b)", r"\\\1", text)


def latex(tables: Iterable[TypesetTable]) -> str:
    """Floats for a paper to input."""
    floats = [_latex_float(table, start) for table in tables for start in range(0, len(table.rows), ROWS_ON_A_PAGE)]
    return "\n".join([_PREAMBLE, *floats])


def _latex_float(table: TypesetTable, start: int) -> str:
    caption = f"{table.title}, continued." if start else f"{table.title}. {table.note}".strip()
    columns = range(len(table.headings))
    rows = [_entries(row) for row in table.rows[start : start + ROWS_ON_A_PAGE]]
    widest_marks = [max((row[column].marks for row in rows), key=len) for column in columns]
    lines = [
        r"\begin{table}[!htbp]",
        r"\centering",
        rf"\caption{{{latex_text(caption)}}}" + ("" if start else rf"\label{{tab:{table.label}}}"),
        r"\smallskip",
        r"\sbox0{\small\begin{tabular}{"
        + "".join("l" if column in table.text_columns else "r" for column in columns)
        + "}",
        r"\toprule",
        _latex_row(_entries(table.headings), widest_marks),
        r"\midrule",
        *(_latex_row(row, widest_marks) for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_row(row: Sequence[TableEntry], widest_marks: Sequence[str]) -> str:
    """The braces keep a first [ or * from being read as part of the line break before it."""
    return "{}" + " & ".join(map(_latex_entry, row, widest_marks)) + r" \\"


def _latex_entry(entry: TableEntry, widest_marks: str) -> str:
    """Each entry of a column leaves the same room for marks, so that the numbers line up."""
    text = f"{{{_NARROW_BOLD}{latex_text(entry.text)}}}" if entry.is_bold else latex_text(entry.text)
    marks = rf"\rlap{{\textsuperscript{{{entry.marks}}}}}" if entry.marks else ""
    room = rf"\hphantom{{\textsuperscript{{{widest_marks}}}}}" if widest_marks else ""
    return text + marks + room


def latex_text(text: str) -> str:
    return re.sub(r"[\\~^<>|&%$#_{}±−]|χ²|-(?=-)", lambda match: _LATEX.get(match[0], "\\" + match[0]), text)


def _is_in_default_font(letter: str) -> bool:
    pieces = unicodedata.normalize("NFD", letter)
    is_accented = len(pieces) == 2 and pieces[0].isascii() and pieces[1] in _ACCENTS and ord(letter) < 0x180
    return letter.isascii() or letter in "ßæÆøØœŒłŁ" or is_accented


def latex_document(tables_file: str, text: str, captions: dict[str, str]) -> str:
    """It shows the tables, and each picture under its caption. `text` is all that they say.

    pdfLaTeX would stop at a letter that its font lacks, so it is told to print that letter's code.
    """
    codes = [f"{ord(letter):04X}" for letter in sorted(set(text)) if not _is_in_default_font(letter)]
    lines = [
        r"\documentclass[a4paper]{article}",
        r"\usepackage[margin=2.2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        *(rf"\ifdefined\DeclareUnicodeCharacter\DeclareUnicodeCharacter{{{code}}}{{[{code}]}}\fi" for code in codes),
        r"\begin{document}",
        rf"\input{{{tables_file}}}",
    ]
    for file, caption in captions.items():
        lines += [
            r"\begin{figure}[!htbp]",
            r"\centering",
            rf"\includegraphics{{{file}}}",
            rf"\caption{{{latex_text(caption)}}}",
            r"\end{figure}",
        ]
    return "\n".join([*lines, r"\end{document}", ""])
