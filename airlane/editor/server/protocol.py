"""The requests and notifications of the Language Server Protocol that Airlane answers."""

import asyncio
import functools
import os
import re
import sys
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from itertools import takewhile
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import lsp_method

from airlane.editor.formatting import formatted
from airlane.editor.server.analysis import Finding, Location, real_path
from airlane.editor.server.capabilities import CODE_ACTIONS, declared
from airlane.editor.server.completion import complete
from airlane.editor.server.connection import Connection
from airlane.editor.server.conversion import Positions, path_of, positions_in, uri_of
from airlane.editor.server.fixes import Edit, allowance, fixes
from airlane.editor.server.hover import hover
from airlane.editor.server.names import Names, definition, outline
from airlane.editor.server.workspace import Document, Workspace
from airlane.editor.source import Source, Span
from airlane.editor.vocabulary import Role, roles
from airlane_dsl.messages import ScenarioError

#: Seconds for which a completion waits for a large scenario to be loaded again.
_COMPLETION_TIMEOUT = 0.5
_HIERARCHY = "text_document.document_symbol.hierarchical_document_symbol_support"
_ITEM_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "function": types.CompletionItemKind.Function,
    "attribute": types.CompletionItemKind.Field,
    "param": types.CompletionItemKind.Constant,
    **dict.fromkeys(("variable", "let", "var"), types.CompletionItemKind.Variable),
    **dict.fromkeys(("table", "rows"), types.CompletionItemKind.Struct),
}
_SYMBOL_KINDS = {
    "function": types.SymbolKind.Function,
    "param": types.SymbolKind.Constant,
    "rule": types.SymbolKind.Boolean,
    "cost": types.SymbolKind.Number,
    "measure": types.SymbolKind.Number,
    "flight": types.SymbolKind.Object,
    **dict.fromkeys(("let", "var"), types.SymbolKind.Variable),
    **dict.fromkeys(("table", "rows", "flights"), types.SymbolKind.Array),
    **dict.fromkeys(("include", "use"), types.SymbolKind.Module),
}


class _Protocol(Connection):
    @lsp_method(types.TEXT_DOCUMENT_DID_CHANGE)
    def lsp_text_document__did_change(self, params: types.DidChangeTextDocumentParams) -> None:
        """In place of pygls's own, which counts lines as `str.splitlines` does."""
        assert isinstance(self._server, Server)
        self._server.change(params)


class Server(LanguageServer):
    protocol: _Protocol

    def __init__(self) -> None:
        super().__init__("airlane", _version(), protocol_cls=_Protocol)
        self._files = Workspace(self._publish)
        self._checking: asyncio.Task[None] | None = None
        #: By real path: the URI under which a file has diagnostics.
        self._marked: dict[str, str] = {}
        token_types = sorted({role.token_type for role in Role if role.token_type})
        #: Sending it leaves only the types that the client knows.
        self._legend = types.SemanticTokensLegend(token_types, [])
        quick_fixes = types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix])
        self._handle(types.TEXT_DOCUMENT_DID_OPEN, Server._open)
        self._handle(types.TEXT_DOCUMENT_DID_CLOSE, Server._close)
        self._handle(types.TEXT_DOCUMENT_DID_SAVE, Server._look_again)
        self._handle(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, Server._look_again)
        self._handle(types.TEXT_DOCUMENT_COMPLETION, Server._complete, types.CompletionOptions(["."]))
        self._handle(types.TEXT_DOCUMENT_HOVER, Server._hover)
        self._handle(types.TEXT_DOCUMENT_DEFINITION, Server._definition)
        self._handle(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, Server._outline)
        self._handle(types.TEXT_DOCUMENT_CODE_ACTION, Server._quick_fixes, quick_fixes)
        self._handle(types.TEXT_DOCUMENT_FORMATTING, Server._format)
        self._handle(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, Server._colours, self._legend)
        self._handle(types.SHUTDOWN, Server._shut_down)

    def _handle(self, method: str, handler: Callable[..., Any], options: object = None) -> None:
        # pygls sets attributes on a handler, and a bound method takes none.
        self.feature(method, options)(functools.partial(handler, self))

    def _positions(self, text: str) -> Positions:
        encoding = types.PositionEncodingKind(self.workspace.position_encoding)
        return positions_in(text, encoding.value)

    def _document(self, uri: str) -> Document | None:
        return self._files.documents.get(real_path(path_of(uri)))

    def _uri(self, source: Source) -> str:
        document = self._files.documents.get(real_path(source.name))
        return document.uri if document else uri_of(source.name)

    def _location(self, location: Location) -> types.Location:
        source, span = location
        return types.Location(self._uri(source), self._positions(source.text).range(span))

    def _open(self, params: types.DidOpenTextDocumentParams) -> None:
        self._checking = self._checking or asyncio.create_task(self._files.run())
        item = params.text_document
        path = path_of(item.uri)
        is_scenario = item.language_id in ("lane", "airlane") or path.lower().endswith(".lane")
        self._files.put(
            real_path(path), Document(item.uri, item.version, Source(item.text, path), is_scenario)
        )

    def change(self, params: types.DidChangeTextDocumentParams) -> None:
        if (document := self._document(params.text_document.uri)) is None:
            return
        text, path = document.source.text, document.source.name
        for change in params.content_changes:
            if isinstance(change, types.TextDocumentContentChangePartial):
                start, end = self._positions(text).span(change.range)
                text = text[:start] + change.text + text[end:]
            else:
                text = change.text
        changed = document._replace(version=params.text_document.version, source=Source(text, path))
        self._files.put(real_path(path), changed)

    def _close(self, params: types.DidCloseTextDocumentParams) -> None:
        self._files.put(real_path(path_of(params.text_document.uri)), None)

    def _look_again(self, _: object) -> None:
        self._files.look_again()

    def _shut_down(self, _: object) -> None:
        if self._checking:
            self._checking.cancel()

    def _publish(self, key: str, findings: list[Finding]) -> None:
        document = self._files.documents.get(key)
        uri = document.uri if document else self._uri(findings[0].source) if findings else None
        before = self._marked.pop(key, None)
        if before and before != uri:
            self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(before, []))
        if uri:
            if findings:
                self._marked[key] = uri
            diagnostics = [self._diagnostic(each) for each in findings]
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(uri, diagnostics, document.version if document else None)
            )

    def _diagnostic(self, finding: Finding) -> types.Diagnostic:
        is_error = finding.severity == "error"
        related = [
            types.DiagnosticRelatedInformation(self._location(at), text) for at, text in finding.related
        ]
        return types.Diagnostic(
            range=self._positions(finding.source.text).range(finding.span),
            message=finding.text,
            severity=types.DiagnosticSeverity.Error if is_error else types.DiagnosticSeverity.Warning,
            code=finding.code or None,
            source="airlane",
            related_information=related or None,
        )

    async def _names(self, uri: str, timeout: float | None = None) -> Names | None:
        """None if the file is not an open scenario."""
        document = self._document(uri)
        if document is None or not document.is_scenario:
            return None
        analysis = await self._files.analysis(real_path(document.source.name), timeout)
        return Names(analysis, document.source) if analysis else None

    async def _complete(self, params: types.CompletionParams) -> types.CompletionList:
        if (names := await self._names(params.text_document.uri, _COMPLETION_TIMEOUT)) is None:
            return types.CompletionList(is_incomplete=False, items=[])
        positions = self._positions(names.source.text)
        span, items, is_cut = complete(names, positions.offset(params.position))
        replaced = positions.range(span)
        return types.CompletionList(
            is_incomplete=is_cut,
            items=[
                types.CompletionItem(
                    label=item.label,
                    kind=_ITEM_KINDS.get(item.category, types.CompletionItemKind.Value),
                    detail=item.detail or None,
                    documentation=_markdown(item.documentation) if item.documentation else None,
                    sort_text=f"{rank:04}",
                    filter_text=item.text if names.source.written(span).startswith('"') else None,
                    text_edit=types.TextEdit(replaced, item.text),
                )
                for rank, item in enumerate(items)
            ],
        )

    async def _hover(self, params: types.HoverParams) -> types.Hover | None:
        if (names := await self._names(params.text_document.uri)) is None:
            return None
        positions = self._positions(names.source.text)
        if (found := hover(names, positions.offset(params.position))) is None:
            return None
        return types.Hover(_markdown(found[1]), positions.range(found[0]))

    async def _definition(self, params: types.DefinitionParams) -> types.Location | None:
        if (names := await self._names(params.text_document.uri)) is None:
            return None
        found = definition(names, self._positions(names.source.text).offset(params.position))
        return self._location(found) if found else None

    def _scenario_text(self, uri: str) -> Source:
        document = self._document(uri)
        return document.source if document and document.is_scenario else Source("")

    def _outline(
        self, params: types.DocumentSymbolParams
    ) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
        source = self._scenario_text(params.text_document.uri)
        positions = self._positions(source.text)
        symbols = [
            types.DocumentSymbol(
                name=each.name,
                kind=_SYMBOL_KINDS.get(each.category, types.SymbolKind.Property),
                range=positions.range(each.extent),
                selection_range=positions.range(each.name_span),
                detail=each.category if each.name_span.start > each.extent.start else None,
            )
            for each in outline(source)
        ]
        if declared(self.client_capabilities, _HIERARCHY):
            return symbols
        uri = params.text_document.uri
        return [
            types.SymbolInformation(location=types.Location(uri, each.range), name=each.name, kind=each.kind)
            for each in symbols
        ]

    async def _quick_fixes(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        document = self._document(params.text_document.uri)
        # Kinds form a tree, with the empty one at its root.
        is_wanted = any(kind in ("", types.CodeActionKind.QuickFix) for kind in params.context.only or [""])
        if not (document and is_wanted and declared(self.client_capabilities, CODE_ACTIONS)):
            return []
        key, source = real_path(document.source.name), document.source
        start, end = self._positions(source.text).span(params.range)
        # An editor sends the cursor's place, which may be anywhere on the line.
        start, end = source.line_span(source.line_at(start)).start, source.line_span(source.line_at(end)).end
        actions: dict[object, types.CodeAction] = {}
        allowances: dict[object, types.CodeAction] = {}
        for analysis, finding in await self._files.findings(key):
            if finding.source is not source or finding.span.end < start or end < finding.span.start:
                continue
            for message in finding.messages:
                found = fixes(analysis, message)
                for fix in found:
                    actions[fix.source.name, fix.span, fix.text] = self._action(finding, fix, len(found) == 1)
            if comment := allowance(analysis, finding):
                allowances[comment.source.name, comment.span, comment.text] = self._action(
                    finding, comment, False
                )
        return [*actions.values(), *allowances.values()]

    def _action(self, finding: Finding, fix: Edit, is_preferred: bool) -> types.CodeAction:
        document = self._files.documents.get(real_path(fix.source.name))
        target = types.OptionalVersionedTextDocumentIdentifier(
            uri=self._uri(fix.source), version=document.version if document else None
        )
        edit = types.TextEdit(self._positions(fix.source.text).range(fix.span), fix.text)
        place = "" if fix.source is finding.source else f" in {os.path.basename(fix.source.name)}"
        return types.CodeAction(
            title=fix.title + place,
            kind=types.CodeActionKind.QuickFix,
            diagnostics=[self._diagnostic(finding)],
            is_preferred=is_preferred,
            edit=types.WorkspaceEdit(document_changes=[types.TextDocumentEdit(target, [edit])]),
        )

    def _format(self, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        """No edits for a text with syntax errors, which have their diagnostics."""
        text = self._scenario_text(params.text_document.uri).text
        try:
            result = formatted(text)
        except ScenarioError:
            return []
        if result == text:
            return []
        # Whole lines that stay are left alone, which keeps the editor's cursor and marks in them.
        old, new = (re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", each) for each in (text, result))
        head = _shared(old, new)
        tail = _shared(old[head:][::-1], new[head:][::-1])
        span = Span(sum(map(len, old[:head])), sum(map(len, old[: len(old) - tail])))
        return [types.TextEdit(self._positions(text).range(span), "".join(new[head : len(new) - tail]))]

    def _colours(self, params: types.SemanticTokensParams) -> types.SemanticTokens:
        source = self._scenario_text(params.text_document.uri)
        positions = self._positions(source.text)
        data: list[int] = []
        last = types.Position(0, 0)
        for span, role in roles(source):
            if role.token_type in self._legend.token_types:
                start, end = positions.position(span.start), positions.position(span.end)
                column = start.character - (last.character if start.line == last.line else 0)
                kind = self._legend.token_types.index(role.token_type)
                data += [start.line - last.line, column, end.character - start.character, kind, 0]
                last = start
        return types.SemanticTokens(data=data)


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def _shared(old: list[str], new: list[str]) -> int:
    """How many lines at the start are the same."""
    return sum(takewhile(bool, map(str.__eq__, old, new)))


def _version() -> str:
    try:
        return version("airlane")
    except PackageNotFoundError:
        return "unknown"


def serve() -> int:
    """Speak on standard input and output until the editor ends it, and give the exit status."""
    # Whatever a library prints must not get among the protocol's messages.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    server = Server()
    server.start_io(stdout=channel)
    return 0 if server.protocol.is_shut_down else 1
