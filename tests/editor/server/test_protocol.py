"""The real command, through a client over pipes."""

import json
import os
import re
import subprocess
import sys
from unittest.mock import ANY

import pytest

from airlane.editor.formatting import formatted
from benchmarks.suites.lsp_client import Client, uri_of

pytest.importorskip("pygls")

AIRSPACE = "tracks A, B\nlevels west FL310..FL390\n"
FLIGHT = "flight UA1 track A, level 350, time 08:00\n"
CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2)}
LITERALS = {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}}
ABLE = {
    "workspace": {"workspaceEdit": {"documentChanges": True}},
    "textDocument": {
        "publishDiagnostics": {"versionSupport": True, "relatedInformation": True},
        "codeAction": LITERALS | {"isPreferredSupport": True},
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "completion": {
            "completionItem": {"documentationFormat": ["markdown"]},
            "completionItemKind": {"valueSet": [1]},
        },
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True, "symbolKind": {"valueSet": [1]}},
    },
}
MODEST = {
    "general": {"positionEncodings": ["utf-8"]},
    "textDocument": {
        "publishDiagnostics": {"versionSupport": True},
        "codeAction": LITERALS,
        "hover": {"contentFormat": ["plaintext", "markdown"]},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
        "semanticTokens": {"requests": {}, "tokenTypes": ["number"], "tokenModifiers": [], "formats": []},
    },
}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with log.open("wb") as file, Client(ABLE, file) as client:
        yield client
        assert client.stop() == 0
    assert log.read_text() == ""


@pytest.fixture(scope="module")
def modest():
    with Client(MODEST) as client:
        yield client
        client.notify("exit", None)
        assert client.process.wait(60) == 1, "the status of an exit without a shutdown"


@pytest.fixture
def client(running):
    yield running
    for uri in [uri for uri, last in running.published.items() if "version" in last]:
        close(running, uri)


def close(client, file):
    client.notify("textDocument/didClose", {"textDocument": {"uri": uri_of(file)}})


def range_of(text, word, encoding="utf-16"):
    """Of the word's last occurrence, counted as the protocol says."""
    codec, unit = CODECS[encoding]
    *above, before = re.split(r"\r\n|\r|\n", text[: text.rindex(word)])
    start, end = (len(each.encode(codec)) // unit for each in (before, before + word))
    return {"start": {"line": len(above), "character": start}, "end": {"line": len(above), "character": end}}


def ask(client, method, file, **params):
    return client.request(f"textDocument/{method}", {"textDocument": {"uri": uri_of(file)}, **params})


def diagnostics(client, file):
    return client.published.get(uri_of(file), {}).get("diagnostics")


def actions(client, file, diagnostic, **context):
    context["diagnostics"] = [diagnostic]
    return ask(client, "codeAction", file, range=diagnostic["range"], context=context)


def apply(client, action):
    """Gives the diagnostics of the file that it changes."""
    edit = action["edit"]
    changes = [(each["textDocument"]["uri"], each["edits"]) for each in edit.get("documentChanges", ())]
    ((uri, (change,)),) = changes or edit["changes"].items()
    return client.change(uri, {"range": change["range"], "text": change["newText"]})


#: Before the typo: odd line ends, a character beyond 16 bits, an invisible one and a loose accent.
AWKWARD = (
    f"\ufeff{AIRSPACE}# \f\u2028\r\n{FLIGHT}param spacing = 5\r"
    'rule "Zu\u0308rich 😀\u200b": delay(UA1) <= spacing + spacnig\r\n'
)


def check_positions(client, file, encoding):
    def at(text, word):
        return range_of(text, word, encoding)

    (found,) = client.open(file, AWKWARD)
    assert (found["range"], found["severity"]) == (at(AWKWARD, "spacnig"), 1)
    assert found["message"] == "nothing is called spacnig\ndid you mean spacing?"

    use = at(AWKWARD, "spacing")
    assert ask(client, "hover", file, position=use["start"])["range"] == use
    target = ask(client, "definition", file, position=use["end"])
    assert target == {"uri": uri_of(file), "range": at(AWKWARD.partition("rule")[0], "spacing")}
    items = ask(client, "completion", file, position=found["range"]["end"])["items"]
    assert {"range": found["range"], "newText": "spacing"} in [item["textEdit"] for item in items]

    (action,) = actions(client, file, found)
    assert apply(client, action) == []


def test_positions_count_utf_16_by_default(client, tmp_path):
    assert client.capabilities["positionEncoding"] == "utf-16"
    check_positions(client, tmp_path / "día #1.lane", "utf-16")


def test_positions_in_utf_8(modest, tmp_path):
    check_positions(modest, tmp_path / "s.lane", "utf-8")


def sample(client, folder):
    """What the server sends wherever a capability has a say."""
    file = folder / "s.lane"
    text = f'{AIRSPACE}{FLIGHT}param gap = 5\nseparation gap\nflights from "t.csv"\n'
    (folder / "t.csv").write_text("flight,track,level,time,direction\nX,A,350,09:00,wset\n")
    document = {"uri": uri_of(file), "languageId": "lane", "version": 7, "text": text}
    client.notify("textDocument/didOpen", {"textDocument": document})
    client.wait(lambda: diagnostics(client, file))
    (found,), at = diagnostics(client, file), range_of(text, "gap")["start"]
    items = {each["label"]: each for each in ask(client, "completion", file, position=at)["items"]}
    symbols = {each["name"]: each for each in ask(client, "documentSymbol", file)}
    return {
        "version": client.published[uri_of(file)].get("version"),
        "related": "relatedInformation" in found,
        "hover": ask(client, "hover", file, position=at)["contents"],
        "item": (items["gap"]["kind"], items["delay"]["documentation"]["kind"]),
        "symbol": (symbols["UA1"]["kind"], "selectionRange" in symbols["UA1"]),
        "has actions": "codeActionProvider" in client.capabilities,
        "actions": [(each.get("isPreferred"), *each["edit"]) for each in actions(client, file, found)],
    }


LEAST = {
    "version": None,
    "related": False,
    "hover": {"kind": "plaintext", "value": "param gap = 5\n\ngap: a number, 5"},
    "item": (6, "plaintext"),
    "symbol": (13, False),
    "has actions": False,
    "actions": [],
}


def test_an_able_client_gets_everything(client, tmp_path):
    assert sample(client, tmp_path) == {
        "version": 7,
        "related": True,
        "hover": {"kind": "markdown", "value": "```lane\nparam gap = 5\n```\n\n`gap`: a number, `5`"},
        "item": (21, "markdown"),
        "symbol": (19, True),
        "has actions": True,
        "actions": [(True, "documentChanges")],
    }


def test_a_modest_client_gets_what_it_declares(modest, tmp_path):
    more = {"version": 7, "symbol": (13, True), "has actions": True, "actions": [(None, "changes")]}
    assert sample(modest, tmp_path) == LEAST | more
    assert modest.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"] == ["number"]
    assert set(ask(modest, "semanticTokens/full", tmp_path / "s.lane")["data"][3::5]) == {0}


def test_a_client_that_declares_nothing(tmp_path):
    with Client() as client:
        assert sample(client, tmp_path) == LEAST


def test_only_the_kinds_of_action_that_are_asked_for(client, tmp_path):
    file = tmp_path / "s.lane"
    found = client.open(file, AIRSPACE + FLIGHT + "seperation 10")[0]
    asked = (["source", "quickfix"], [""], ["refactor"], ["quickfix.other"])
    assert [len(actions(client, file, found, only=only)) for only in asked] == [1, 1, 0, 0]


def test_an_edit_has_the_version_of_its_file_if_that_is_open(client, tmp_path):
    file, table = tmp_path / "s.lane", tmp_path / "t.csv"
    table.write_text("flight,track,level,time,direction\nX,A,350,09:00,wset\n")

    def target(found):
        return actions(client, file, found)[0]["edit"]["documentChanges"][0]["textDocument"]

    (found,) = client.open(file, AIRSPACE + 'flights from "t.csv"')
    assert target(found) == {"uri": uri_of(table), "version": None}
    client.open(table, table.read_text(), "csv")
    assert target(found)["version"] == client.published[uri_of(table)]["version"]


def test_the_order_of_initialize_shutdown_and_exit():
    document = {"uri": "untitled:a", "languageId": "lane", "version": 1, "text": "step 1"}
    opening = {"method": "textDocument/didOpen", "params": {"textDocument": document}}
    outline = {"method": "textDocument/documentSymbol", "params": {"textDocument": document}}
    start = {"method": "initialize", "params": {"processId": None, "rootUri": None, "capabilities": {}}}
    stop, unknown, faulty = {"method": "shutdown"}, {"method": "unknown"}, {"params": {}}
    # Each message with its result or its error's code. A notification has "nothing".
    script = [
        *((each, -32002) for each in (outline, outline | faulty, unknown, stop)),
        *((each, "nothing") for each in (opening, opening | faulty, "no message")),
        (start | faulty, -32602),
        (start, {"capabilities": ANY, "serverInfo": ANY}),
        (start, -32600),
        (outline, []),
        (outline | faulty, -32602),
        (stop, None),
        *((each, -32600) for each in (outline, outline | faulty, unknown, start, stop)),
        *((each, "nothing") for each in (opening, opening | faulty, "no message", {"method": "exit"})),
    ]
    sent = ""
    for number, (message, answer) in enumerate(script):
        head = {"jsonrpc": "2.0"} | ({"id": number} if answer != "nothing" else {})
        body = json.dumps(head | message) if isinstance(message, dict) else message
        sent += f"Content-Length: {len(body)}\r\n\r\n{body}"
    done = subprocess.run([sys.executable, "-m", "airlane", "lsp"], input=sent.encode(), capture_output=True)
    got = [json.loads(each) for each in re.split(rb"(?s)Content-Length: .*?\r\n\r\n", done.stdout)[1:]]
    answers = [each["error"]["code"] if "error" in each else each["result"] for each in got]
    assert answers == [answer for _, answer in script if answer != "nothing"]
    assert done.returncode == 0


@pytest.mark.parametrize(
    "rest",
    [
        "seperation 10\nflight X track Z, level 350, time 08:00\n",
        "rule idle: delay(UA1) <= 500\nflight X track A, level 350, time 09:00, level_cots 2\n",
        "cost c: 1 / delay(UA1)\n",
    ],
    ids=["errors", "warnings", "an error in compiling"],
)
def test_the_diagnostics_are_the_messages_of_check(client, cli, tmp_path, rest):
    file = tmp_path / "s.lane"
    file.write_text(AIRSPACE + FLIGHT + rest)
    said = re.findall(
        r"(?m)^s\.lane:(\d+):(\d+): (\w+): (.*?)(?: \[([a-z-]+)\])?$", cli("check", "s.lane").err
    )
    assert said
    assert said == [
        (
            str(each["range"]["start"]["line"] + 1),
            str(each["range"]["start"]["character"] + 1),
            {1: "error", 2: "warning"}[each["severity"]],
            each["message"].partition("\n")[0],
            each.get("code", ""),
        )
        for each in client.open(file, file.read_text())
    ]


IDLE = "rule idle:\n    delay(UA1) <= 500\n"
MISSPELT = "flight,track,level,time,level_cots\nX,A,350,09:00,3\n"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{AIRSPACE}{FLIGHT}¦{IDLE}", "no-effect"),
        (f"{AIRSPACE}{FLIGHT}# allow midnight\n¦{IDLE}".replace("\n", "\r\n"), "no-effect"),
        (f"\ufeff\t¦flight X track A,\n\t\tlevel 350, time 09:00, level_cots 2\n{AIRSPACE}", "unread-column"),
        (f'{AIRSPACE}¦flights\r\n    from "t.csv"', "unread-column"),
        (f'{AIRSPACE}¦include "part.lane"\n', "unread-column"),
    ],
    ids=["several lines", "CRLF", "indented", "a table", "an included file's table"],
)
def test_allowing_a_warning(client, tmp_path, text, code):
    file, (before, after) = tmp_path / "s.lane", text.split("¦")
    (tmp_path / "t.csv").write_text(MISSPELT)
    (tmp_path / "part.lane").write_text('flights from "t.csv"')
    (found,) = client.open(file, before + after)
    *_, action = actions(client, file, found)
    assert (found["code"], action["title"], action["isPreferred"]) == (code, f"Allow {code} here", False)

    (edit,) = action["edit"]["documentChanges"][0]["edits"]
    end, indent = re.search("\r?\n", after)[0], "\t" * before.endswith("\t")
    assert edit["newText"] == f"# allow {code}{end}{indent}"
    assert edit["range"]["start"] == edit["range"]["end"] == range_of(before + after, after)["start"]
    assert apply(client, action) == []

    tidy = formatted(before + edit["newText"] + after)
    assert client.change(file, {"text": tidy}) == []


def test_a_named_file_has_a_diagnostic_for_each_code(client, tmp_path):
    file, part, table = tmp_path / "s.lane", tmp_path / "part.lane", tmp_path / "t.csv"
    table.write_text(MISSPELT)
    part.write_text(f'{IDLE}{IDLE.replace("idle", "slack")}flights from "t.csv"')
    found = client.open(file, f'{AIRSPACE}{FLIGHT}include "part.lane"')
    counts = {each["code"]: len(each["relatedInformation"]) for each in found}
    assert counts == {"unread-column": 1, "no-effect": 2}
    assert [each["title"] for each in actions(client, file, found[0])] == [
        'Add column "level_cots" as level_cost in part.lane',
        "Allow unread-column here",
        "Allow no-effect here",
    ]

    client.open(part, part.read_text())
    (inside,) = client.open(table, MISSPELT, "csv")
    *_, action = actions(client, table, inside)
    assert action["title"] == "Allow unread-column in part.lane"
    assert [each["code"] for each in apply(client, action)] == ["no-effect"] * 2
    client.wait(lambda: diagnostics(client, table) == [])


def test_a_misspelt_code_outside_any_statement_can_only_be_corrected(client, tmp_path):
    file = tmp_path / "s.lane"
    (found,) = client.open(file, f"{AIRSPACE}# allow no-efect\n{FLIGHT}")
    (action,) = actions(client, file, found)
    assert (action["title"], apply(client, action)) == ("Change no-efect to no-effect", [])


def test_a_table_is_marked_and_watched(client, tmp_path):
    file, table = tmp_path / "s.lane", tmp_path / "t.csv"
    text = AIRSPACE + 'flights from "t.csv"\n'
    (missing,) = client.open(file, text)
    assert "no such file" in missing["message"]

    rows = 'flight,note,track,level,time\nX, "é, 😀" ,A, high ,08:00\n'
    (tmp_path / "draft").write_text(rows, encoding="utf-8")
    (tmp_path / "draft").rename(table)
    client.wait(lambda: diagnostics(client, table))
    (inside,), (outside,) = diagnostics(client, table), diagnostics(client, file)
    assert (inside["range"], outside["range"]) == (range_of(rows, "high"), range_of(text, '"t.csv"'))
    assert outside["message"].startswith("t.csv:2:4: 'high' is not a level")
    assert outside["relatedInformation"][0]["location"] == {"uri": uri_of(table), "range": inside["range"]}

    table.write_text(rows.replace("high", "350"), encoding="utf-8")
    client.notify("workspace/didChangeWatchedFiles", {"changes": [{"uri": uri_of(table), "type": 2}]})
    client.wait(lambda: diagnostics(client, table) == diagnostics(client, file) == [])


def test_an_included_file_is_checked_unsaved_and_as_a_part_of_its_scenario(client, tmp_path):
    main, part = tmp_path / "main.lane", tmp_path / "rules.lane"
    rule = "rule r: delay(UA1) <= 5\n"
    part.write_text(rule)
    assert client.open(part, rule) != []
    assert client.open(main, AIRSPACE + FLIGHT + 'include "rules.lane"\n') == []
    client.wait(lambda: diagnostics(client, part) == [])
    assert ask(client, "definition", part, position=range_of(rule, "UA1")["start"])["uri"] == uri_of(main)

    (found,) = client.change(part, {"range": range_of(rule, "UA1"), "text": "UA11"})
    assert "did you mean UA1?" in found["message"]
    assert diagnostics(client, main)[0]["message"].startswith("rules.lane:1:")

    close(client, part)
    client.wait(lambda: diagnostics(client, main) == diagnostics(client, part) == [])


def test_files_that_include_each_other(client, tmp_path):
    one, other = tmp_path / "one.lane", tmp_path / "other.lane"
    client.open(one, 'include "other.lane"')
    assert "includes itself" in client.open(other, 'include "one.lane"')[0]["message"]


def test_closing_a_file_clears_its_diagnostics(client):
    assert client.open("untitled:Untitled-1", "seperation 10")
    close(client, "untitled:Untitled-1")
    client.wait(lambda: diagnostics(client, "untitled:Untitled-1") == [])
    assert ask(client, "hover", "untitled:Untitled-1", position={"line": 0, "character": 0}) is None


def test_typing_a_file_letter_by_letter(client, tmp_path):
    file, typed = tmp_path / "s.lane", 'rule "é": for f in flights: |time(f) - 08:00| <= 5 + f.level * 0'
    client.open(file, AIRSPACE + FLIGHT)
    for index, letter in enumerate(typed):
        cursor, beyond = ({"line": 3, "character": each} for each in (index, 999))
        change = {"range": {"start": cursor, "end": beyond}, "text": letter}
        document = {"uri": uri_of(file), "version": -1000 + index}
        client.notify("textDocument/didChange", {"textDocument": document, "contentChanges": [change]})
        if index % 3 == 0:
            ask(client, ("completion", "hover", "definition")[index // 3 % 3], file, position=beyond)
    assert client.change(file) == []
    assert ask(client, "documentSymbol", file)[-1]["range"] == range_of(AIRSPACE + FLIGHT + typed, typed)


def test_formatting_and_colours(client, tmp_path):
    file, text = tmp_path / "s.lane", 'step 1\r\ntitle  "😀"#a\r\nuse icao\r\n'
    options = {"tabSize": 2, "insertSpaces": False}
    client.open(file, text)
    legend = client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
    data = ask(client, "semanticTokens/full", file)["data"]
    tokens = [(*data[index : index + 3], legend[data[index + 3]]) for index in range(10, 25, 5)]
    assert tokens == [(1, 0, 5, "keyword"), (0, 7, 4, "string"), (0, 4, 2, "comment")]

    lines = {"start": {"line": 1, "character": 0}, "end": {"line": 2, "character": 0}}
    assert ask(client, "formatting", file, options=options) == [
        {"range": lines, "newText": 'title "😀"  #a\r\n'}
    ]
    client.change(file, {"text": "tracks  A B"})
    assert ask(client, "formatting", file, options=options) == []


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_with_a_table_s_name_does_not_hang_the_server(client, tmp_path):
    os.mkfifo(tmp_path / "t.csv")
    file, text = tmp_path / "s.lane", AIRSPACE + 'flights from "t.csv"\nlet x(f) = f.level'
    assert "pipe" in client.open(file, text)[0]["message"]
    assert ask(client, "completion", file, position=range_of(text, "level")["start"])["items"]


def test_without_pygls_the_command_says_what_to_install():
    program = "import sys; sys.modules['pygls'] = None; from airlane.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", program, "lsp"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "airlane[editor]" in done.stderr
