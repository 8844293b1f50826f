"""TeX as MathJax reads it, written as Typst.

Pandoc's own conversion drops tags and colours without a word, and refuses a whole formula for one
command that it lacks.
"""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from mclearn.commands.publishing.typesetting import vocabulary as known
from mclearn.commands.publishing.typesetting.literals import array, colour, string

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|#\d|\s+|.", re.DOTALL)
_ENDS = ("}", "&", "\\\\", r"\end", r"\right", "")
_NOTHING = '""'
_MOST_TOKENS = 200_000  # more than this come only from a macro that calls itself
_EMS = {"em": 1, "ex": 0.43, "mu": 1 / 18, "pt": 0.1, "px": 0.07, "mm": 0.28, "cm": 2.8, "in": 7.2}
_LENGTH = re.compile(rf"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*({'|'.join(_EMS)})")
_DISPLAYED = re.compile(r"(equation|displaymath|(fl)?align(at)?|gather|multline|eqnarray|split)")

_Row = tuple[list[str], str]  # its cells and its tag


class _Macro(NamedTuple):
    body: list[str]
    arguments: int
    default: list[str] | None = None  # of an optional first argument


def _macro(body: list[str]) -> _Macro:
    return _Macro(body, max((int(t[1]) for t in body if re.fullmatch(r"#\d", t)), default=0))


def _glyphs(text: str) -> str:
    return "".join(f"\\u{{{ord(letter):x}}}" for letter in text)


def _fenced(left: str, body: str, right: str) -> str:
    return f'lr(class("opening", {left or _NOTHING}){body}class("closing", {right or _NOTHING}))'


class Formulas:
    r"""The formulas of one notebook, which share their macros and labels.

    >>> formulas = Formulas({}, warn=print)
    >>> formulas.typst(r"\newcommand{\half}{\frac12}", display=False)
    ''
    >>> formulas.typst(r"\half", display=False)
    '$frac("1", "2")$'
    """

    def __init__(self, characters: Mapping[str, str], warn: Callable[[str], None]) -> None:
        self._characters, self._warn = characters, warn
        self._macros = {name: _macro(_TOKEN.findall(body)) for name, body in known.MACROS.items()}
        self._labels: dict[str, str] = {}
        self._ahead: list[str] = []  # the tokens yet to be read, last first
        self._tag = self._label = ""
        self._expanded = 0

    def typst(self, tex: str, display: bool) -> str:
        """Return a formula as Typst markup, or its source, with a warning, if it is not TeX."""
        self._ahead, self._tag, self._label, self._expanded = _TOKEN.findall(tex)[::-1], "", "", 0
        try:
            body = self._lines(self._rows("")[0])
        except (ValueError, RecursionError) as error:
            self._warn(f"the formula {' '.join(tex.split())[:60]} is printed as typed: {error}")
            return f"#raw({string(tex)})"
        return body and (f"$ {body} $" if display else f"${body}$")

    # Tokens.

    def _peek(self) -> str:
        """Return the next token that is not a space, with macros expanded; "" at the end."""
        while self._ahead:
            if self._ahead[-1].isspace():
                self._ahead.pop()
            elif self._ahead[-1] == "%":  # a comment
                while self._ahead and "\n" not in self._ahead.pop():
                    pass
            elif self._ahead[-1] in self._macros:
                self._expand(self._macros[self._ahead.pop()])
            else:
                return self._ahead[-1]
        return ""

    def _next(self) -> str:
        return self._peek() and self._ahead.pop()

    def _expand(self, macro: _Macro) -> None:
        given = [] if macro.default is None else [self._optional() or macro.default]
        given += [self._group() for _ in range(macro.arguments - len(given))]
        values = {f"#{number}": value for number, value in enumerate(given, 1)}
        tokens = [new for token in macro.body for new in values.get(token, [token])]
        self._expanded += len(tokens) + 1
        if self._expanded > _MOST_TOKENS:
            raise ValueError("a macro calls itself")
        self._ahead += reversed(tokens)

    def _takes(self, token: str) -> bool:
        """Step over a token, if it comes next."""
        while self._ahead and self._ahead[-1].isspace():
            self._ahead.pop()
        return self._ahead[-1:] == [token] and bool(self._ahead.pop())

    def _until(self, closer: str) -> list[str]:
        tokens, depth = list[str](), 0
        while self._ahead:
            token = self._ahead.pop()
            if token == closer and not depth:
                return tokens
            depth += (token == "{") - (token == "}")
            tokens.append(token)
        raise ValueError(f"a {closer} is missing")

    def _group(self) -> list[str]:
        """Return the tokens of an argument, unread."""
        if self._takes("{"):
            return self._until("}")
        if not self._ahead:
            raise ValueError("an argument is missing")
        return [self._ahead.pop()]

    def _optional(self) -> list[str]:
        return self._until("]") if self._takes("[") else []

    def _word(self) -> str:
        return "".join(self._group()).strip()

    # Structure.

    def _read(self, tokens: list[str]) -> str:
        self._ahead += ["}", *reversed(tokens), "{"]
        return self._argument()

    def _argument(self) -> str:
        if self._peek() in _ENDS:
            raise ValueError("an argument is missing")
        return self._atom(self._next()) or _NOTHING

    def _rows(self, closer: str) -> tuple[list[_Row], list[int]]:
        """Return each row's cells and its tag, and the rows that have a rule above."""
        rows: list[_Row] = []
        cells, rules = [], []
        while True:
            while self._peek() == r"\hline":
                rules.append(len(rows))
                self._next()
            cells.append(self._sequence())
            end = self._next()
            if end == "&":
                continue
            if end not in ("\\\\", closer):
                raise ValueError(f"a {end} is out of place" if end else f"a {closer} is missing")
            if any(cells) or self._tag or end != closer:
                rows.append((cells, self._tag))
            if self._tag:
                self._labels[self._label], self._label = self._tag.strip("()"), ""
            cells, self._tag = [], ""
            if end == closer:
                return rows, rules
            if self._ahead[-1:] == ["["]:  # extra space between the rows
                self._optional()

    def _lines(self, rows: list[_Row]) -> str:
        width = max((len(cells) for cells, _ in rows), default=0)
        lines = []
        for cells, tag in rows:
            line = "".join(
                ("&" if n % 2 else "#h(2em)&" if n else "") + cell for n, cell in enumerate(cells)
            )
            if tag:
                line += "&" * (width > 1) * (width - len(cells) + 1)
                line += f"#h(2em){self._text(_TOKEN.findall(tag))}"
            lines.append(line)
        return "\\ ".join(lines)

    def _sequence(self) -> str:
        """Read to the end of a group or a cell."""
        atoms: list[str] = []
        while (token := self._peek()) not in _ENDS:
            if token in ("^", "_", "'", "’"):
                atoms.append(self._scripts(atoms.pop() if atoms else _NOTHING))
                continue
            self._next()
            if token in known.INFIXES:
                above, below = "".join(atoms) or _NOTHING, self._sequence() or _NOTHING
                return f"{known.INFIXES[token]}({above}, {below})"
            if token in known.SWITCHES:
                atoms.append(f"{known.SWITCHES[token]}({self._sequence() or _NOTHING})")
            elif token == r"\color":
                atoms.append(f"tint(#{self._colour()}, {self._sequence() or _NOTHING})")
            elif token in (r"\limits", r"\nolimits") and atoms:
                atoms[-1] = f"{'scripts' if 'no' in token else 'limits'}({atoms[-1]})"
            elif atom := self._atom(token):
                atoms.append(atom)
        return "".join(atoms)

    def _scripts(self, base: str) -> str:
        scripts, primes = {"t": "", "b": ""}, 0
        while (token := self._peek()) in ("^", "_", "'", "’"):
            self._next()
            if token in "^_":
                scripts["t" if token == "^" else "b"] += self._argument()
            else:
                primes += 1
        scripts["tr"] = f"primes(#{primes})" * bool(primes)
        return f"attach({base}{''.join(f', {at}: {x}' for at, x in scripts.items() if x)})"

    def _atom(self, token: str) -> str:
        if token == "{":
            body = self._lines(self._rows_within("}")[0])
            is_one_glyph = re.fullmatch(r"\\u\{\w+\}", body)
            is_sign = is_one_glyph and chr(int(body[3:-1], 16)) in ",.:;=+−"
            return f'class("normal", {body})' if is_sign else body or _NOTHING
        if token == r"\dots" and self._peek() in ("+", "-", "=", "<", ">", r"\le", r"\times"):
            return _glyphs("⋯")
        if token in known.FUNCTIONS:
            count, template = known.FUNCTIONS[token]
            return template.format(*[self._argument() for _ in range(count)])
        if token in known.SPACES:
            return f"#h({known.SPACES[token]}em)"
        if token in known.TEXTS:
            return self._text(self._group(), known.TEXTS[token])
        if token in known.ARROWS:
            below, above = self._read(self._optional()), self._argument()
            arrow = f"stretch({_glyphs(known.ARROWS[token])}, size: #(100% + 0.8em))"
            return f"attach(limits({arrow}), t: {above}, b: {below})"
        if operator := known.OPERATORS.fullmatch(token):
            return f'op("{token[1:]}", limits: #{str(bool(operator["limits"])).lower()})'
        if ignored := known.IGNORED.fullmatch(token):
            if ignored["argument"]:
                self._group()
            return ""
        if (big := re.fullmatch(r"(\\[bB]igg?)([lrm]?)", token)) is not None:
            kind = {"l": "opening", "r": "closing", "m": "relation", "": "normal"}[big[2]]
            sized = f"stretch({self._delimiter() or _NOTHING}, size: #{known.SIZES[big[1]]}em)"
            return f'class("{kind}", {sized})'
        return self._command(token)

    def _rows_within(self, closer: str) -> tuple[list[_Row], list[int]]:
        """Return rows that leave their tags to the row that they are in."""
        outer, self._tag = self._tag, ""
        rows, rules = self._rows(closer)
        self._tag = outer or next((tag for _, tag in rows if tag), "")
        return [(cells, "") for cells, _ in rows], rules

    def _command(self, token: str) -> str:
        match token[1:] if token[0] == "\\" else "":
            case "left":
                left, body = self._delimiter(), self._lines(self._rows_within(r"\right")[0])
                return _fenced(left, body, self._delimiter())
            case "middle":
                return f"mid({self._delimiter() or _NOTHING})"
            case "begin":
                return self._environment(self._word())
            case "sqrt":
                index = self._optional()
                return f"root({self._read(index) if index else '#none'}, {self._argument()})"
            case "operatorname":
                limits = str(self._takes("*")).lower()
                return f"op(upright({self._argument()}), limits: #{limits})"
            case "textcolor":
                return f"tint(#{self._colour()}, {self._argument()})"
            case "smash" | "bbox":
                self._optional()
                return self._argument()
            case "hspace" | "hskip" | "kern" | "mkern" | "mskip" | "mspace":
                return f"#h({self._length():.3f}em)"
            case "tag":
                self._tag = self._word() if self._takes("*") else f"({self._word()})"
            case "label":
                self._label = self._word()
            case "ref" | "eqref":
                name = self._word()
                tag = self._labels.get(name, name)
                return self._text(_TOKEN.findall(tag if token == r"\ref" else f"({tag})"))
            case "newcommand" | "renewcommand" | "providecommand" | "newenvironment":
                self._define(is_environment=token == r"\newenvironment")
            case "DeclareMathOperator":
                star, name = ["*"] * self._takes("*"), self._word()
                self._macros[name] = _Macro([r"\operatorname", *star, "{", *self._group(), "}"], 0)
            case "def":
                name, count = self._word(), sum(token[0] == "#" for token in self._until("{"))
                self._macros[name] = _Macro(self._until("}"), count)
            case "let":
                name, _, old = self._word(), self._takes("="), self._word()
                self._macros[name] = self._macros.get(old, _Macro([f"\0{old}"], 0))
            case _:
                return self._symbol(token)
        return ""

    def _symbol(self, token: str) -> str:
        if token[0] == "\0":  # kept by \let from being redefined
            return self._atom(token[1:])
        if token in self._characters:
            return _glyphs(self._characters[token])
        if token[0] == "\\":
            self._warn(f"{token} is not a command that can be typeset, so it is printed in red")
            return f"tint(#red, {string(token)})"
        return string(token) if token.isdigit() else _glyphs(token)

    def _delimiter(self) -> str:
        token = self._next()
        if token in _ENDS:
            raise ValueError("a bracket is missing")
        return "" if token == "." else self._symbol(known.DELIMITERS.get(token, token))

    def _length(self) -> float:
        self._takes("*")
        if self._takes("{"):
            length = _LENGTH.match("".join(self._until("}")))
        elif length := _LENGTH.match("".join(self._ahead[:-20:-1])):
            del self._ahead[-len(_TOKEN.findall(length[0])) :]
        if not length:
            raise ValueError("a length is missing")
        return float(length[1]) * _EMS[length[2]]

    def _colour(self) -> str:
        model, name = "".join(self._optional()), self._word()
        if model in ("rgb", "RGB"):
            parts = (round(float(x) * (255 if model == "rgb" else 1)) for x in name.split(","))
            name = f"rgb{tuple(parts)}"
        return colour(f"#{name}" if model == "HTML" else name)

    def _define(self, is_environment: bool) -> None:
        self._takes("*")
        name, count = self._word(), int("".join(self._optional()) or 0)
        default = self._until("]") if self._takes("[") else None
        self._macros[f"begin {name}" if is_environment else name] = _Macro(
            self._group(), count, default
        )
        if is_environment:
            self._macros[f"end {name}"] = _Macro(self._group(), 0)

    def _text(self, tokens: list[str], style: str = "upright") -> str:
        """Return words, among which may be formulas and commands."""
        outer, self._ahead = self._ahead, tokens[::-1]
        pieces, words = [], ""
        while self._ahead:
            token = self._ahead.pop()
            if token in ("$", r"\("):
                inner = self._read(self._until("$" if token == "$" else r"\)"))
            elif token[0] == "\\" and (token[1:].isalpha() or token in known.SPACES):
                inner = self._read([token]) if token in self._macros else self._atom(token)
            else:
                words += " " if token.isspace() or token == "~" else token[-1] * (token not in "{}")
                continue
            pieces += [f"{style}({string(words)})" * bool(words), inner]
            words = ""
        self._ahead = outer
        return "".join(pieces) + f"{style}({string(words)})"

    def _environment(self, starred: str) -> str:
        name = starred.removesuffix("*")
        if f"begin {name}" in self._macros:
            return self._own_environment(name)
        is_placed = name in ("aligned", "gathered", "array") or starred.endswith("matrix*")
        if is_placed and re.match(r"\[[tbclr]\]", "".join(self._ahead[:-4:-1])):
            self._optional()
        has_layout = name in ("array", "subarray", "alignat", "alignedat")
        layout = re.sub(r"\{[^}]*\}|[^lcr|:]", "", self._word()) if has_layout else ""
        rows, rules = (self._rows if _DISPLAYED.fullmatch(name) else self._rows_within)(r"\end")
        if name == "eqnarray":
            rows = [([cells[0], "".join(cells[1:])], tag) for cells, tag in rows]
        if self._word() != starred:
            raise ValueError(f"{starred} is ended under another name")
        if _DISPLAYED.fullmatch(name):
            return self._lines(rows)
        return self._matrix(name, layout, [cells for cells, _ in rows] or [[""]], rules)

    def _own_environment(self, name: str) -> str:
        self._expand(self._macros[f"begin {name}"])
        end = [r"\end", "{", *name, "}"][::-1]
        for at in range(len(self._ahead) - len(end), -1, -1):
            if self._ahead[at : at + len(end)] == end:
                self._ahead[at : at + len(end)] = self._macros[f"end {name}"].body[::-1]
                return ""
        raise ValueError(f"{name} is never ended")

    def _matrix(self, name: str, layout: str, rows: list[list[str]], rules: list[int]) -> str:
        if name in ("aligned", "alignedat", "gathered", "multlined"):
            lines = (f"display({self._lines([(cells, '')]) or _NOTHING})" for cells in rows)
            return f"mat(delim: #none, row-gap: #0.5em, {'; '.join(lines)})"
        kind = re.fullmatch(r"([pbBvV]?)(small)?matrix|(d?r?)cases|(sub)?array", name)
        if not kind:
            raise ValueError(f"the environment {name} is not known")
        is_cases = kind[3] is not None
        sides = "ll" if is_cases else re.sub(r"[|:]", "", layout)
        style = "display" if name[0] == "d" else "script" if kind[2] or kind[4] else "inline"
        cells = array(array(f"${style}({cell or _NOTHING})$" for cell in row) for row in rows)
        bars = {sum(map(str.isalpha, layout[:n])) for n, mark in enumerate(layout) if mark in "|:"}
        gap = 0.1 if style == "script" else 0.5
        matrix = f'#entries({cells}, "{sides}", {array(rules)}, {array(sorted(bars))}, {gap}em)'
        left, right = tuple(known.BRACKETS.get(kind[1], ("", "")))
        if is_cases:
            left, right = ("", "}") if "r" in kind[3] else ("{", "")
        return _fenced(_glyphs(left), matrix, _glyphs(right)) if left or right else matrix
