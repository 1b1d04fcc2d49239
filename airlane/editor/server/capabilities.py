"""Handlers answer as if for the most able client. `fit` then takes out what this one did not declare."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from lsprotocol import types

CODE_ACTIONS = "text_document.code_action.code_action_literal_support"
#: The first version of the protocol has this many kinds of symbol, and as many of completion.
_FIRST_KINDS = 18


def declared(client: types.ClientCapabilities | None, path: str) -> Any:
    found: Any = client
    for name in path.split("."):
        found = getattr(found, name, None)
    return found


def _omitted(value: object, is_supported: object) -> object:
    return value if is_supported else None


def _markup(content: types.MarkupContent, formats: Sequence[types.MarkupKind] | None) -> types.MarkupContent:
    """The client lists first what it prefers."""
    if formats and formats[0] == types.MarkupKind.Markdown:
        return content
    text = re.sub(r"(?s)(`+)(?:lane\n| )?(.+?)[\n ]?\1", r"\2", content.value)
    return types.MarkupContent(types.MarkupKind.PlainText, text)


def _kind(kind: types.CompletionItemKind | types.SymbolKind, kinds: object) -> object:
    """A client that lists its kinds promises to cope with any other."""
    return kind if kinds is not None or kind <= _FIRST_KINDS else type(kind).Variable


def _edit(edit: Any, has_versions: object) -> Any:
    if has_versions:
        return edit
    return types.WorkspaceEdit(changes={each.text_document.uri: each.edits for each in edit.document_changes})


def _token_types(names: Sequence[str], known: Sequence[str] | None) -> list[str]:
    return [name for name in names if known is None or name in known]


_SYMBOL_KINDS = "text_document.document_symbol.symbol_kind.value_set"
#: By type and field: the capability that it depends on, and what is sent given the value and that capability.
_FIELDS: dict[type, dict[str, tuple[str, Callable[[Any, Any], object]]]] = {
    types.ServerCapabilities: {"code_action_provider": (CODE_ACTIONS, _omitted)},
    types.SemanticTokensLegend: {"token_types": ("text_document.semantic_tokens.token_types", _token_types)},
    types.PublishDiagnosticsParams: {
        "version": ("text_document.publish_diagnostics.version_support", _omitted)
    },
    types.Diagnostic: {
        "related_information": ("text_document.publish_diagnostics.related_information", _omitted)
    },
    types.CodeAction: {
        "is_preferred": ("text_document.code_action.is_preferred_support", _omitted),
        "edit": ("workspace.workspace_edit.document_changes", _edit),
    },
    types.CompletionItem: {
        "kind": ("text_document.completion.completion_item_kind.value_set", _kind),
        "documentation": ("text_document.completion.completion_item.documentation_format", _markup),
    },
    types.Hover: {"contents": ("text_document.hover.content_format", _markup)},
    types.DocumentSymbol: {"kind": (_SYMBOL_KINDS, _kind)},
    types.SymbolInformation: {"kind": (_SYMBOL_KINDS, _kind)},
}


def fit(sent: object, client: types.ClientCapabilities | None) -> None:
    """Changes a message in place, at any depth."""
    for name, (path, fitted) in _FIELDS.get(type(sent), {}).items():
        if (value := getattr(sent, name)) is not None:
            setattr(sent, name, fitted(value, declared(client, path)))
    fields = getattr(sent, "__attrs_attrs__", ())
    for part in sent if isinstance(sent, list) else [getattr(sent, each.name) for each in fields]:
        # Passing over these keeps long lists quick.
        if part and not isinstance(part, (str, int, types.Range)):
            fit(part, client)
