"""What TeX's commands mean in Typst.

A symbol is always written as its Unicode character: Typst renames its symbols between versions.
"""

import json
import re
import subprocess
from html import unescape


def _table(text: str) -> dict[str, str]:
    return {f"\\{name}": value for name, value in (pair.split("=", 1) for pair in text.split())}


def _accent(mark: str, size: str = "0%") -> tuple[int, str]:
    return 1, f'accent({{0}}, "\\u{{{{{mark}}}}}", size: #{size})'


# Where pandoc has no character, or not the one that MathJax shows.
CHARACTERS = {"-": "−", "*": "∗"} | _table(
    """|=‖ Vert=‖ lVert=‖ rVert=‖ vert=| lvert=| rvert=| {={ }=} lbrace={ rbrace=} lbrack=[ rbrack=]
    %=% $=$ &=& #=# _=_ backslash=\\ setminus=∖ cdot=⋅ dots=… ldots=… dotsc=… dotso=… dotsb=⋯
    dotsm=⋯ dotsi=⋯ epsilon=ϵ varepsilon=ε phi=ϕ varphi=φ emptyset=∅ varnothing=⌀ S=§ P=¶ dag=†
    ddag=‡ pounds=£ euro=€ yen=¥ degree=° copyright=© prime=′ perp=⟂ Box=□ square=□ qed=□
    blacksquare=■ triangle=△ Diamond=◊ bullet=∙ circ=∘ implies=⟹ impliedby=⟸ iff=⟺ surd=√
    varGamma=𝛤 varDelta=𝛥 varTheta=𝛩 varLambda=𝛬 varXi=𝛯 varPi=𝛱 varSigma=𝛴 varUpsilon=𝛶
    varPhi=𝛷 varPsi=𝛹 varOmega=𝛺 preceq=⪯ succeq=⪰ hbar=ℏ
    ast=∗ leqslant=⩽ geqslant=⩾ amalg=⨿ intercal=⊺ longleftarrow=⟵ longrightarrow=⟶
    Longleftarrow=⟸ Longrightarrow=⟹ longleftrightarrow=⟷ Longleftrightarrow=⟺ longmapsto=⟼
    thicksim=∼ thickapprox=≈ shortmid=∣ shortparallel=∥ smallint=∫ intop=∫ centerdot=⋅ varrho=ϱ
    varsigma=ς varkappa=ϰ textdollar=$"""
)
DELIMITERS = {"<": "⟨", ">": "⟩"}
SIZES = _table("big=1.2 Big=1.8 bigg=2.4 Bigg=3")
SPACES = {"~": "0.25", "\\ ": "0.25", "\\\n": "0.25"} | _table(
    """,=0.167 :=0.222 >=0.222 ;=0.278 !=-0.167 quad=1 qquad=2 enspace=0.5 thinspace=0.167
    medspace=0.222 thickspace=0.278 negthinspace=-0.167 negmedspace=-0.222 negthickspace=-0.278
    space=0.25 nobreakspace=0.25"""
)
OPERATORS = re.compile(
    r"\\(?:(?:arc)?(?:sin|cos|tan)|(?:sin|cos|tan|cot)h|cot|sec|csc|arg|deg|dim|exp|hom|ker|l[gn]"
    r"|log|(?P<limits>det|gcd|inf|lim|max|min|Pr|sup))"
)
TEXTS = _table(
    """text=upright textrm=upright textnormal=upright textup=upright mbox=upright hbox=upright
    textbf=bold textit=italic emph=italic textsl=italic textsf=sans texttt=mono textsc=upright"""
)
# These hold to the end of their group.
SWITCHES = _table(
    """rm=upright bf=heavy it=italic mit=italic cal=cal scr=scr sf=plain tt=mono frak=frak
    displaystyle=display textstyle=inline scriptstyle=script scriptscriptstyle=sscript tiny=sscript
    scriptsize=script"""
)
INFIXES = _table("over=frac choose=binom atop=atop brace=braced brack=bracketed")
ARROWS = _table(
    """xrightarrow=→ xleftarrow=← xRightarrow=⇒ xLeftarrow=⇐ xleftrightarrow=↔ xLeftrightarrow=⇔
    xmapsto=↦ xlongequal== xhookrightarrow=↪ xrightleftharpoons=⇌"""
)
BRACKETS = {"p": "()", "b": "[]", "B": "{}", "v": "||", "V": "‖‖"}

_WRAPPERS = _table(
    """mathrm=upright mathbf=heavy mathit=italic mathnormal=italic mathsf=plain mathtt=mono
    mathbb=bb Bbb=bb mathbbm=bb mathds=bb mathcal=cal mathscr=scr mathfrak=frak boldsymbol=bold
    bm=bold pmb=bold overline=overline underline=underline boxed=boxed phantom=phantom
    hphantom=phantom cancel=cancel mathup=upright mathbfit=bold symbf=bold symrm=upright"""
)
_CLASSES = _table(
    """mathord=normal mathbin=binary mathrel=relation mathopen=opening mathclose=closing
    mathpunct=punctuation mathinner=normal mathop=large"""
)
_ACCENTS = _table(
    """hat=302 tilde=303 bar=304 breve=306 dot=307 ddot=308 dddot=20db ddddot=20dc check=30c
    acute=301 grave=300 mathring=30a vec=20d7"""
)
_WIDE_ACCENTS = _table(
    """widehat=302 widetilde=303 widecheck=30c overrightarrow=20d7 overleftarrow=20d6
    overleftrightarrow=20e1 underrightarrow=20ef underleftarrow=20ee"""
)
# The number of arguments, and the Typst that they go into.
FUNCTIONS = {
    **{name: (1, f"{function}({{0}})") for name, function in _WRAPPERS.items()},
    **{name: (1, f'class("{kind}", {{0}})') for name, kind in _CLASSES.items()},
    **{name: _accent(mark) for name, mark in _ACCENTS.items()},
    **{name: _accent(mark, "100%") for name, mark in _WIDE_ACCENTS.items()},
    r"\frac": (2, "frac({0}, {1})"),
    r"\binom": (2, "binom({0}, {1})"),
    r"\overset": (2, "attach(limits({1}), t: {0})"),
    r"\underset": (2, "attach(limits({1}), b: {0})"),
    r"\overbrace": (1, "limits(overbrace({0}))"),
    r"\underbrace": (1, "limits(underbrace({0}))"),
    r"\overbracket": (1, "limits(overbracket({0}))"),
    r"\underbracket": (1, "limits(underbracket({0}))"),
    r"\bcancel": (1, "cancel({0}, inverted: #true)"),
    r"\xcancel": (1, "cancel({0}, cross: #true)"),
    r"\vphantom": (1, "strut({0})"),
    r"\not": (1, 'class("relation", cancel({0}, angle: #20deg))'),
}

# Commands that TeX can say in terms of the others. A notebook's own definitions replace them.
MACROS = {
    r"\dfrac": r"{\displaystyle\frac{#1}{#2}}",
    r"\cfrac": r"\dfrac{#1}{#2}",
    r"\tfrac": r"{\textstyle\frac{#1}{#2}}",
    r"\dbinom": r"{\displaystyle\binom{#1}{#2}}",
    r"\tbinom": r"{\textstyle\binom{#1}{#2}}",
    r"\stackrel": r"\mathrel{\overset{#1}{#2}}",
    r"\substack": r"\begin{smallmatrix}#1\end{smallmatrix}",
    r"\matrix": r"\begin{matrix}#1\end{matrix}",
    r"\pmatrix": r"\begin{pmatrix}#1\end{pmatrix}",
    r"\eqalign": r"\begin{aligned}#1\end{aligned}",
    r"\displaylines": r"\begin{gathered}#1\end{gathered}",
    r"\overunderset": r"\overset{#1}{\underset{#2}{#3}}",
    r"\idotsint": "∫⋯∫",
    r"\cancelto": r"\cancel{#2}^{#1}",
    r"\bmod": r"\mathbin{\mathrm{mod}}",
    r"\mod": r"\quad\mathrm{mod}\ #1",
    r"\pmod": r"\quad(\mathrm{mod}\ #1)",
    r"\pod": r"\quad(#1)",
    r"\limsup": r"\operatorname*{lim\,sup}",
    r"\liminf": r"\operatorname*{lim\,inf}",
    r"\varlimsup": r"\operatorname*{\overline{lim}}",
    r"\varliminf": r"\operatorname*{\underline{lim}}",
    r"\colon": r"\mathpunct{:}",
    r"\coloneqq": r"\mathrel{:=}",
    r"\eqqcolon": r"\mathrel{=:}",
    r"\fbox": r"\boxed{\text{#1}}",
    r"\colorbox": r"\boxed{\text{#2}}",
    r"\fcolorbox": r"\boxed{\text{#3}}",
    r"\bra": r"\langle#1|",
    r"\ket": r"|#1\rangle",
    r"\braket": r"\langle#1\rangle",
    r"\set": r"\{#1\}",
    r"\LaTeX": r"\text{LaTeX}",
    r"\TeX": r"\text{TeX}",
    r"\newline": r"\\",
    r"\cr": r"\\",
    r"\hdashline": r"\hline",
    **dict.fromkeys(
        [r"\mathclap", r"\mathllap", r"\mathrlap", r"\rlap", r"\llap", r"\shoveleft"], "{#1}"
    ),
    **dict.fromkeys([r"\shoveright", r"\vcenter", r"\ensuremath"], "{#1}"),
    **dict.fromkeys([r"\href", r"\class", r"\style", r"\cssId"], "{#2}"),
}
# These change nothing that matters on paper.
IGNORED = re.compile(
    r"\\(?:nonumber|notag|strut|mathstrut|allowbreak|nobreak|relax|hfill?|small|footnotesize"
    r"|normalsize|large|Large|LARGE|huge|Huge|/|-|(?P<argument>require|vspace))"
)


def characters(text: str) -> dict[str, str]:
    r"""Return the character for each command in a text that stands for one, as pandoc knows them.

    >>> import pytest; _ = pytest.importorskip("pypandoc")
    >>> characters(r"A \cap B")[r"\cap"]
    '∩'
    """
    import pypandoc  # from the publish extra, which a plain install lacks

    names = sorted(set(re.findall(r"\\[a-zA-Z]+", text)))
    blocks = [{"t": "Para", "c": [{"t": "Math", "c": [{"t": "InlineMath"}, n]}]} for n in names]
    html = subprocess.run(
        [pypandoc.get_pandoc_path(), "--from=json", "--to=html", "--mathml", "--wrap=none"],
        input=json.dumps({"pandoc-api-version": [1, 23], "meta": {}, "blocks": blocks}),
        capture_output=True,
        encoding="utf-8",
        check=True,
    ).stdout
    found = re.findall(r"<semantics><m[io]\b[^>]*>([^<]+)</m[io]><annotation[^>]*>([^<]+)", html)
    return {name: unescape(character) for character, name in found} | CHARACTERS
