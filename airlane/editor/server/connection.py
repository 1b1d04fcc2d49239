"""What holds for every message: the order of `initialize`, `shutdown` and `exit`, and the client's limits."""

from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.protocol import LanguageServerProtocol

from airlane.editor.server.capabilities import fit


class Connection(LanguageServerProtocol):
    @property
    def is_shut_down(self) -> bool:
        return self._shutdown

    @property
    def _is_initialized(self) -> bool:
        return hasattr(self, "server_capabilities")

    def _refusal(self, method: str) -> types.ResponseError | None:
        if self.is_shut_down:
            return types.ResponseError(types.ErrorCodes.InvalidRequest, "the server is shut down")
        if self._is_initialized and method == types.INITIALIZE:
            return types.ResponseError(types.ErrorCodes.InvalidRequest, "the server is already initialized")
        if not self._is_initialized and method != types.INITIALIZE:
            return types.ResponseError(types.ErrorCodes.ServerNotInitialized, "initialize must come first")
        return None

    def structure_message(self, data: dict[str, Any]) -> dict[str, Any]:
        """Left to `handle_message`, since pygls never answers a request whose parameters it cannot read."""
        return data

    def handle_message(self, message: Any) -> None:
        method, is_request = message.get("method"), "id" in message and "method" in message
        error = self._refusal(method) if is_request or method != types.EXIT else None
        if error is None:
            try:
                super().handle_message(super().structure_message(message))
            except JsonRpcException as failure:
                if not is_request:
                    raise
                error = failure.to_response_error()
        if error and is_request:
            self._send_response(message["id"], error=error)

    def notify(self, method: str, params: Any = None) -> None:
        # A check that is under way may end after the shutdown.
        if self._is_initialized and not self.is_shut_down:
            super().notify(method, params)

    def _send_data(self, data: Any) -> None:
        fit(data, getattr(self, "client_capabilities", None))
        super()._send_data(data)
