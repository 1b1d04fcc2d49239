"""Why a statement cannot be read, and the right form for what is written as in another language."""

import re
from collections.abc import Sequence
from dataclasses import replace

from airlane_dsl.messages import Fix, Hint, ScenarioError, closest, did_you_mean, fault, fixes_of, rewrite
from airlane_dsl.notation.times import SPAN_HINT
from airlane_dsl.syntax.tokens import BRACKETS, JOINING_WORDS, STATEMENT_WORDS
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

EXAMPLES = {
    "tracks": 'tracks A, B, C   or   tracks 1..3   or   tracks from "nat.txt"',
    "levels": "levels west FL310..FL390",
    "track": "track B west FL340   or   track B via 54N020W 55N030W   or   track B closed 11:00..11:30",
    "lateral": "lateral 50 NM",
    "vertical": "vertical 1000 ft",
    "climb": "climb 500 ft/min",
    "margin": "margin 2 min",
    "point": "point DOGAL 54N015W",
    "points": 'points from "fixes.csv"',
    "winds": 'winds from "winds.csv"',
    "separation": "separation 10 min",
    "step": "step 1 min",
    "day": "day starts 18:00",
    "costs": "costs track 15, level 8, delay 1",
    "limits": "limits delay 20 min, track 1",
    "default": "default mach 0.84, pbcs false",
    "flight": "flight UA1 track A, level FL350, time 08:00",
    "flights": 'flights from "demand.xlsx", sheet "Monday", column "ETO" as time, times as clock',
    "table": 'table gap from "gaps.csv"',
    "use": "use icao",
    "include": 'include "airspace.lane"',
    "param": "param spacing = 3 min",
    "let": 'let heavy(f) = f.wake == "H"',
    "rule": "rule ceiling: for f in flights: level(f) <= FL370",
    "cost": "cost patience: sum(delay(f)^2 for f in flights)",
    "measure": "measure longest: max(delay(f) for f in flights)",
    "area": "area storm 55N030W 57N030W 57N025W   and   area storm closed 12:00..14:00, FL330..FL370",
    "rows": 'rows links from "links.csv"',
    "alternatives": 'alternatives from "options.csv"',
    "var": "var open[t in tracks]: bool   or   var extra: 0..30   or   var share: real 0..1",
    "minimize": "minimize drop, then total",
    "minimise": "minimise drop, then total",
    "amend": "amend flight UA1 max_delay 0   or   amend costs delay 2",
    "title": 'title "Monday, westbound"',
    "unit": "unit EUR",
}
TOLERANCE_HINT = "for a flight, give max_early and max_delay; in a rule, write |time(f) - 11:00| <= 5 min"
_FROM_OTHER_LANGUAGES = {
    "±": TOLERANCE_HINT,
    "**": rewrite("**", "write {} for a power", "^"),
    "<>": rewrite("<>", "write {} for 'is not'", "!="),
    "=>": rewrite("=>", "write {} to compare, or implies", ">="),
    "=<": rewrite("=<", "write {}", "<="),
    "&&": rewrite("&&", "write {}", "and"),
    "&": rewrite("&", "write {}", "and"),
    "!": rewrite("!", "write {}", "not"),
    ";": "a statement ends with its line, and commas separate its parts",
    "%": "write a fraction, such as 0.05; for a remainder, a - b * floor(a / b)",
    "{": "a list goes in square brackets: [A, B]",
}
_CLOSING_QUOTES = {'"': '"', "'": "'", "“": "”", "”": "”", "„": "“", "‘": "’", "’": "’", "«": "»"}
_QUOTE_IT = "a name that is not a plain word goes in double quotes"
# Operators can follow any value, so naming them would only hide what is really missing.
_WORTH_NAMING = ("then", "else", "from", "starts", "as", "first", "..", ":", "=", ")", "]", "|", ",")
#: A longer statement is matched by its start.
_MOST_TOKENS = 200
_CLOSURE = "a closure is written: track {0} closed 11:00..11:30"
_AREA = "an area is written: area {0} 55N030W 57N030W 57N025W   and closed with: area {0} closed 12:00..14:00"
_LIST = "a list is written: let {} = [A, B]"
_RULE = "a constraint is written: rule NAME: for f in flights: delay(f) <= 10"
_SOFT = "a soft rule is written: rule NAME costs 50: for f in flights: time(f) <= 18:00"
_VAR = (
    "a variable is written: var extra: 0..30   or   var share: real 0..1   or   var open[t in tracks]: bool"
)
_COST = "a term of the objective is written: cost NAME: sum(delay(f) for f in flights)"
_PRIORITIES = "priorities are written: minimize drop, then total"
_TABLE = 'indexed data is written: table {}[type, level] from "file.csv"'
_AMEND = "amend flight UA1 max_delay 0   or   amend costs delay 2"
_CLOSE = "(?:close[ds]?|closure|block(?:ed)?|shut|forbid|avoid)"

#: Each pattern is tried at the start of the tokens, joined by single spaces. Its groups fill the hint.
_FORMS = (
    (rf"{_CLOSE} (?:area|sector|airspace|zone) (\w+)", _AREA),
    (r"(?:sector|zone|region|polygon|airspace|storm) (\w+)", _AREA),
    (rf"{_CLOSE} (?:tracks? )?(\w+)", _CLOSURE),
    (r"tracks? (\w+) , .*\bclosed\b", _CLOSURE + ", a line for each track; or name them: let north = [A, B]"),
    (rf"tracks? (\w+) .*\b{_CLOSE}\b", _CLOSURE + "   or   track {0} FL350 closed 11:00..11:30"),
    (rf"area (\w+) .*\b{_CLOSE}\b", "a closure is written: area {} closed 12:00..14:00, FL330..FL370"),
    (r"levels? (\w+) closed", "a level is closed on each track: track A {} closed 11:00..11:30"),
    (
        r"(?:array .* of )?var \w+ (?:\.\. \w+ )?: \w+ ;|array .* of var |variable |binary |bool \w|int \w",
        _VAR,
    ),
    (
        r"var \w+(?: \[.*\])? : (?:int|real|float|integer)(?: ;)?$",
        "a variable needs both bounds: var extra: 0..30",
    ),
    (r"var |.* = (?:\w+ \. )?(?:var|addvars?|lpvariable) \(", _VAR),
    (r"(?:set of \w+ :|set|enum|list|group|array .* of \w+ :) (\w+) (?:: )?(?:=|;|\[|\{|$)", _LIST),
    (r"let (\w+) = (?:\{|\(? ?\w+ ,)", _LIST),
    (r"(?:\w+ \. )?(\w+) (?:: )?= (?:\[|\{|(?:\w+ \. )?(?:range)?set \()", _LIST),
    (r"param (\w+) [\[{]", _TABLE),
    (r"table (\w+) [({]", _TABLE),
    (r"(?:(?:int|float|bool) :|const|parameter|set) (\w+)", "a parameter is written: param {} = 5"),
    (r"(?:\w+ \. )?(\w+) = (?:\w+ \. )?param \(", "a parameter is written: param {} = 5"),
    (
        r"soft |prefer |rule \w+ (?:soft|penalty|weight|price|at)\b|rule \w+ : .* (?:costs|penalty) [\w.]+$",
        _SOFT,
    ),
    (r"constraint |subject to |subj to |s \. t \.|st |require |forall |rule (?:\w+ [{\[(]|:)", _RULE),
    (r".* = (?:\w+ \. )?constraint(?:list)? \(|\w+ \. add(?:constrs?)? \(", _RULE),
    (
        r"(?:solve )?maximi[sz]e ",
        "costs are minimised, so subtract a gain: cost NAME: -5 * count(... for ...)",
    ),
    (r"minimi[sz]e .*[(:*+\[]|solve minimi[sz]e .*[(*+\[]", _COST + "; minimize then takes its name"),
    (r"objective \w+ :|.* = (?:\w+ \. )?objective \(|penalty ", _COST),
    (r"solve minimi[sz]e |objectives? |priorit(?:y|ies|i[sz]e) |lexicographic |min \w+", _PRIORITIES),
    (r"solve\b", "there is no solve statement: airlane solve minimises the total of all costs"),
    (
        r'(?:options?|alternative|alternates|choices) from (".*?")',
        "alternatives are read with: alternatives from {}",
    ),
    (r'(?:rows|data|read|load|import)(?: from)? (".*?")', "a table of rows is read with: rows NAME from {}"),
    (
        r'(?!flights? |tracks? |points? |winds? |alternatives )(\w+) from (".*?")',
        "a table of rows is read with: rows {} from {}",
    ),
    (
        r"(?:amend )?separation (?:\w+ :|(?:same|crossing|opposite) )",
        "a kind of encounter is written: separation same: 10 min   or with crossing: or opposite:",
    ),
    (r"amend param (\w+)", "a param is changed from outside: --set {}=VALUE"),
    (r"amend (?:rule|cost|let) ", "to vary a rule or a cost, let it read a param, and use --set"),
    (
        r"amend (?!(?:flight|costs|limits|default|"
        r"tracks|levels|separation|lateral|vertical|climb|margin|step) )",
        f"an amendment is written: {_AMEND}",
    ),
    (
        r"(?:override|change|update|modify|replace|set|fix) ",
        f"a value that is stated elsewhere is replaced with: {_AMEND}",
    ),
    (r"(\w+) (?:: )?= ", "a name is defined with: let {0} = ...   or   param {0} = ..."),
)
#: These are sought anywhere in a statement.
_EXPRESSIONS = (
    (r"< - >|<= >|\biff\b", "for 'exactly if', compare the two truths: (a) == (b)"),
    (r"- >|== >", "write implies"),
    (r"/ \\", "write and"),
    (r"\\ /", "write or"),
    (
        r"\bforall\b|\bfor (?:all|each|every) ",
        "a loop is written: for f in flights: ...   or   all(... for f in flights)",
    ),
    (r"\bexists\b", "'for some' is written: any(... for f in flights)"),
    (
        r"\b(sum|min|max|count) (?:\{|\( \w+ in [^()]*\) \(|\( \[)",
        "an aggregate is written: {}(delay(f) for f in flights where ...)",
    ),
    (r"\[ .* (?:for|\|) \w+ in ", "the values of data are listed with: distinct(f.airline for f in flights)"),
    (r"\bfor \( \w+ ,", "two variables take no brackets: for f, g in pairs"),
    (r"\bendif\b", "a choice has no endif: if c then a else b"),
    (r"[\w)\]] (?<!\bthen )(?<!\belse )if (?!.*\bthen\b).* else ", "a choice is written: if c then a else b"),
    (r"[\w)] mod ", "a remainder is written: a - b * floor(a / b)"),
    (r"[\w)] div ", "a whole quotient is written: floor(a / b)"),
)


def explain(tokens: list[Syntax], position: int, expected: frozenset[str]) -> ScenarioError:
    """The error of a statement whose token at `position`, or whose end, is none of `expected`."""
    (message,) = _explained(tokens, position, expected).messages
    actions = {fix.action for fix in fixes_of(message.hint)}
    is_typo = "rename" in actions and position > 0 and tokens[position].text != "for"
    is_layout = bool(actions & {"unindent", "close"})
    if position == 0 and closest(tokens[0].text, STATEMENT_WORDS, 0.9) and tokens[0].text.lower() != "level":
        is_typo = True
    hint = "" if is_typo or is_layout else right_form(tokens)
    return ScenarioError([replace(message, hint=hint or message.hint)])


def _explained(tokens: list[Syntax], position: int, expected: frozenset[str]) -> ScenarioError:
    example = f"for example: {EXAMPLES.get(tokens[0].text.lower())}"
    if position == len(tokens):
        return _cut_short(tokens, expected, example)
    token = tokens[position]
    if token.kind == "STRAY" and (closer := _CLOSING_QUOTES.get(token.text[0])):
        hint: str = Hint("close it on the same line", Fix("close", closer))
        return fault(token.place, "this quotation mark is never closed", hint)
    if position == 0:
        known = f"a statement starts with {listed(STATEMENT_WORDS, 'or', len(STATEMENT_WORDS))}"
        hint = did_you_mean(token.text, STATEMENT_WORDS, known)
        is_formula = token.kind != "WORD" or (len(tokens) > 1 and tokens[1].kind in ('"("', '"."', "COMPARE"))
        if is_formula or token.text.lower() in JOINING_WORDS:
            hint = Hint("indent this line if it continues the statement above", Fix("indent"))
        return fault(token.place, f"no statement starts with '{token.text}'", hint)
    if token.kind == "STRAY":
        hint = _FROM_OTHER_LANGUAGES.get(token.text, _QUOTE_IT)
        return fault(token.place, f"'{token.text}' has no meaning here", hint)
    found = f'"{token.text}"' if token.kind == "STRING" else f"'{token.text}'"
    hint = _likely_fix(tokens, position, expected) or example
    return fault(token.place, f"expected {_wanted(expected)}, but found {found}", hint)


def _cut_short(tokens: list[Syntax], expected: frozenset[str], example: str) -> ScenarioError:
    unclosed: list[Syntax] = []
    for token in tokens:
        if BRACKETS.get(token.kind) == 1:
            unclosed.append(token)
        elif token.kind in BRACKETS and unclosed:
            unclosed.pop()
    if unclosed:
        closer = ")" if unclosed[-1].text == "(" else "]"
        hint = Hint(f"add the '{closer}'", Fix("close", closer))
        return fault(unclosed[-1].place, f"this '{unclosed[-1].text}' is never closed", hint)
    last = tokens[-1]
    place = replace(last.place, column=last.column + len(last.text) + 2 * (last.kind == "STRING"))
    if '"else"' in expected:
        example = "a choice needs both results: if c then a else b. For a condition, write c implies a"
    return fault(place, f"expected {_wanted(expected)}, but the statement ends here", example)


def _wanted(expected: frozenset[str]) -> str:
    if "TIME" in expected:
        return "a value"
    if "WORD" in expected:
        return "a name"
    if "STRING" in expected:
        return "a file name in double quotes"
    if '"lateral"' in expected:
        return "flight, costs, limits, default, separation, lateral or step"
    if '"sheet"' in expected:
        return "sheet, column, text, times, dates, decimal, encoding, within or skip"
    words = [f"'{word}'" for word in _WORTH_NAMING if f'"{word}"' in expected]
    words = [word for word in words if word != "'..'"] or words * ("$END" not in expected)
    if '"in"' in expected and "PLUS" not in expected:
        words.insert(0, "'in'")
    if "$END" in expected:
        words.append("the end of the statement")
    return listed(words, "or") or "something else"


def _likely_fix(tokens: list[Syntax], position: int, expected: frozenset[str]) -> str:
    token, before = tokens[position], tokens[position - 1]
    if token.line is not before.line and token.text.lower() in STATEMENT_WORDS:
        text = "this line is indented, so it continues the statement above: remove the indent"
        return Hint(text, Fix("unindent"))
    if token.text == "/" and before.kind == "PLUS":
        return TOLERANCE_HINT
    if token.kind == '".."' and before.kind == "TIME" and tokens[0].text.lower() in ("flight", "default"):
        return f"a flight asks for one time: {SPAN_HINT}"
    if token.kind == '"="' and "COMPARE" in expected:
        return rewrite("=", "write {} to compare", "==")
    if token.is_word("if") and '"where"' in expected:
        return rewrite("if", "write {} to choose among the terms", "where")
    if before.kind == '","' and token.kind == "NUMBER" and tokens[position - 2].kind == "NUMBER":
        return "in a scenario, decimals take a point (0.84) and thousands take no comma"
    if token.kind == "MINUS" and "TIME" not in expected:
        return _QUOTE_IT
    if token.kind == '"|"' and [each.kind for each in tokens[position - 1 : position + 2]].count('"|"') > 1:
        return rewrite("||", "write {}", "or")
    if token.kind != "WORD" or "WORD" in expected:
        return ""
    words = [symbol[1:-1] for symbol in sorted(expected) if symbol[0] == '"' and symbol[1:-1].isalpha()]
    if tokens[0].text.lower() in ("flight", "costs", "limits", "default", "tracks", "levels", "track"):
        is_last = position + 1 == len(tokens) or tokens[position + 1].kind == '","'
        if not (is_last and before.kind == "NUMBER"):
            return Hint("is a comma missing before it?", Fix("comma")) if '","' in expected else ""
    units = "the units of time are min, s and h" if before.kind == "NUMBER" and "$END" in expected else ""
    if units and tokens[0].is_word("lateral"):
        return "the units of distance are NM and km"
    return did_you_mean(token.text, words, units)


def right_form(tokens: Sequence[Syntax]) -> str:
    """The hint for a statement that cannot be read, or nothing."""
    text = " ".join(
        f'"{each.text}"' if each.kind == "STRING" else each.text for each in tokens[:_MOST_TOKENS]
    )
    for pattern, hint in _FORMS:
        if found := re.match(pattern, text, re.IGNORECASE):
            return hint.format(*found.groups())
    if tokens[0].text.lower() in ("rule", "cost", "measure", "let"):
        for pattern, hint in _EXPRESSIONS:
            if found := re.search(pattern, re.sub(r'".*?"', "text", text)):
                return hint.format(*found.groups())
    return ""
