"""A comparison as a LaTeX document that pdflatex compiles with its standard packages."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from harmonix.experiments import findings
from harmonix.experiments.analysis import Analysis
from harmonix.experiments.descriptions import paragraph_on
from harmonix.experiments.figures import SHOWN_ERRORS, write_figure
from harmonix.run.printing import Section, Table

_OPENING = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{lmodern, textcomp, array, booktabs, longtable, graphicx, float}
\usepackage[margin=2cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\tabcolsep}{4pt}
\setlength{\LTpre}{0.5ex}
\setlength{\LTpost}{1ex}
\setlength{\emergencystretch}{3em}
% Starts a new page unless this many lines still fit.
\newcommand{\needlines}[1]{\par\ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\baselineskip\newpage\fi}
\title{Comparison of optimization methods}
\author{}
\date{}
\begin{document}
\maketitle"""
_PROTOCOL = (
    "Runs of one number start from the same list of random designs, of which each method takes as "
    "many as it starts with. Only distinct designs count as evaluations. Constraints are handled "
    "by Deb's rules: a feasible design beats an infeasible one, and infeasible ones compare by "
    "their violation."
)
_PLOTS = (
    "On the left is the median over the runs of the best feasible design so far. On the right are "
    "the least, the quartiles and the greatest of the feasible final results. Errors are drawn "
    f"between {SHOWN_ERRORS[0]:g} and {SHOWN_ERRORS[1]:g}."
)
_ESCAPES = {
    **{mark: f"\\{mark}" for mark in "#$%&{}"},
    # In braces these neither join into ligatures nor pass for the argument of a line break.
    **{mark: f"{{{mark}}}" for mark in "[*<>"},
    "_": r"\_\allowbreak{}",
    "=": r"=\allowbreak{}",
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "€": r"\texteuro{}",
}
_LATIN_NOT_IN_T1 = "ĦħĸĿŀŉŦŧ\N{LATIN SMALL LETTER LONG S}"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_ESCAPES |= {
    unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name.upper().replace('MB', 'M')}"
    ): f"$\\{name}$"
    for name in _GREEK.split()
}
# A line of a table holds about this many letters, of this width, less two for each column.
_LINE_LETTERS, _LETTER_EMS = 108, 0.5
_NARROWEST_WRAPPED = 20
_ROWS_KEPT_TOGETHER = 12


def escaped(text: str) -> str:
    """Return LaTeX that prints the text. A letter that pdflatex lacks prints as its number."""

    def letter(mark: str) -> str:
        if mark in _ESCAPES:
            return _ESCAPES[mark]
        if mark.isprintable() and mark < "\u0180" and mark not in _LATIN_NOT_IN_T1:
            return mark
        return f"{{[}}U+{ord(mark):04X}]"

    plain = unicodedata.normalize("NFC", " ".join(text.split()))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", "".join(map(letter, plain)))


def write_latex(analysis: Analysis, path: Path) -> None:
    """Write the document, and its figures in a folder beside it."""
    parts = [_OPENING, r"\section{Summary}"]
    parts += map(escaped, (findings.setup(analysis), findings.verdict(analysis), _PROTOCOL))
    parts.append(r"\section{Methods}")
    for entrant in analysis.entrants:
        parts.append(
            rf"\textbf{{{escaped(entrant.name)}.}} {escaped(paragraph_on(entrant.method))}"
        )
    problems = [(p.name, str(p.space._layout().size), p.source or "") for p in analysis.problems]
    chapters: list[findings.Chapter] = [
        ("Problems", [Table(("Problem", "Variables", "Source"), problems, "<><")]),
        *findings.chapters(analysis),
    ]
    for title, sections in chapters:
        parts += [rf"\needlines{{12}}\section{{{title}}}", *_sections(sections)]
    parts += [r"\needlines{24}\section{Convergence and spread}", escaped(_PLOTS)]
    parts += [*_figures(analysis, path), r"\end{document}"]
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def _sections(sections: Sequence[Section]) -> list[str]:
    parts = []
    for section, following in zip(sections, [*sections[1:], None], strict=True):
        if isinstance(section, Table):
            parts.append(_table(section))
        elif isinstance(following, Table):
            lines = min(len(following.rows), _ROWS_KEPT_TOGETHER) + 5
            parts.append(rf"\needlines{{{lines}}}{escaped(section)}\nopagebreak")
        else:
            parts.append(escaped(section))
    return parts


def _table(table: Table) -> str:
    header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in (table.header, *table.rows))
    wanted = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    widths = list(wanted)
    while sum(widths) + 2 * len(widths) > _LINE_LETTERS and max(widths) > _NARROWEST_WRAPPED:
        widths[widths.index(max(widths))] -= 1
    long = len(rows) > _ROWS_KEPT_TOGETHER
    # The widest columns wrap. Those of a long table are all fixed, which saves a second pass.
    columns = "".join(
        _column(side, width if long or width < letters else None)
        for side, width, letters in zip(table.align, widths, wanted, strict=True)
    )
    if long:
        opening = rf"\begin{{longtable}}[l]{{{columns}}} \toprule {header} \midrule \endhead"
        closing = r"\bottomrule \end{longtable}"
    else:
        opening = rf"\begin{{tabular}}{{{columns}}} \toprule {header} \midrule"
        closing = r"\bottomrule \end{tabular}\par\medskip"
    return "\n".join([r"{\footnotesize", opening, *rows, closing + "}"])


def _column(side: str, letters: int | None) -> str:
    if letters is None:
        return "l" if side == "<" else "r"
    ragged = "raggedright" if side == "<" else "raggedleft"
    return rf">{{\{ragged}\arraybackslash}}p{{{(letters + 1) * _LETTER_EMS:.1f}em}}"


def _figures(analysis: Analysis, path: Path) -> list[str]:
    folder = path.with_name(re.sub(r"[^A-Za-z0-9_-]", "-", path.stem) + "-figures")
    folder.mkdir(exist_ok=True)
    parts = []
    for number, problem in enumerate(analysis.problems, start=1):
        file = f"problem-{number}.pdf"
        write_figure(analysis, problem, folder / file)
        parts.append(
            "\\begin{figure}[H]\n"
            f"\\includegraphics[width=\\linewidth]{{{folder.name}/{file}}}\n"
            f"\\caption{{{escaped(problem.name)}}}\n"
            "\\end{figure}"
        )
    return parts
