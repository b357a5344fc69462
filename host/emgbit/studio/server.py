"""Serving the page on loopback, to whoever has the address. It runs in a thread of its own."""

import asyncio
import contextlib
import json
import secrets
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable, Iterator
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web

from emgbit.common import log
from emgbit.common.errors import EmgbitError
from emgbit.studio.state import State

Commands = Callable[[object, str, dict[str, Any]], Any]  # gets the page's token, a command and its arguments

_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}  # Windows' own table can be wrong
_SEND_EVERY_S = 0.02
_LONGEST_COMMAND_BYTES = 1 << 16
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class _Site:
    def __init__(self, port: int, state: State, commands: Commands, report: Callable[[], str] | None) -> None:
        self.token = secrets.token_urlsafe(24)
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        self._state, self._commands, self._report = state, commands, report
        self._files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}
        self._sockets: set[web.WebSocketResponse] = set()

    def application(self) -> web.Application:
        application = web.Application(middlewares=[self._guard])
        application.router.add_get("/{token}/socket", self._socket)
        application.router.add_get("/{token}/report.html", self._send_report)
        application.router.add_get("/{token}/{name:[^/]*}", self._send_file)
        application.on_shutdown.append(self._close_sockets)
        return application

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        """The token keeps other pages out. Host and Origin are checked as well, in case it has leaked."""
        token = request.match_info.get("token", "").encode(errors="replace")
        own = f"http://{request.host}"
        if not (
            secrets.compare_digest(token, self.token.encode())
            and request.host in self._hosts
            and request.headers.get("Origin", own) == own
        ):
            raise web.HTTPForbidden(text="Open the whole address that emgbit printed in the terminal.")
        return await handler(request)

    async def _send_file(self, request: web.Request) -> web.Response:
        if not (path := self._files.get(request.match_info["name"] or "index.html")):
            raise web.HTTPNotFound
        return web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8", headers=_HEADERS)

    async def _send_report(self, request: web.Request) -> web.Response:
        if not self._report:
            raise web.HTTPNotFound
        try:
            text = await asyncio.to_thread(self._report)
        except EmgbitError as error:
            raise web.HTTPNotFound(text=str(error), headers=_HEADERS) from error
        headers = _HEADERS | {"Content-Security-Policy": _REPORT_POLICY}
        return web.Response(text=text, content_type="text/html", headers=headers)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        page = web.WebSocketResponse(max_msg_size=_LONGEST_COMMAND_BYTES, compress=False, timeout=1)
        await page.prepare(request)
        token = object()
        self._sockets.add(page)
        self._state.pages.add(token)
        sending = asyncio.create_task(self._keep_current(page))
        try:
            async for message in page:
                if message.type == WSMsgType.TEXT:
                    reply = await asyncio.to_thread(self._answer, token, message.data)
                    with contextlib.suppress(ConnectionError):
                        await page.send_json([["reply", reply]])
        finally:
            self._state.pages.discard(token)
            self._sockets.discard(page)
            sending.cancel()
        return page

    async def _keep_current(self, page: web.WebSocketResponse) -> None:
        version = 0
        with contextlib.suppress(ConnectionError):
            while True:
                version, news = self._state.since(version)
                if news:
                    await page.send_str(news)
                await asyncio.sleep(_SEND_EVERY_S)

    def _answer(self, page: object, text: str) -> dict[str, Any]:
        try:
            request = json.loads(text)
        except (ValueError, RecursionError):
            request = None
        match request:
            case [int(number), str(command), dict(arguments)]:
                try:
                    return {"number": number, "result": self._commands(page, command, arguments)}
                except (EmgbitError, OSError) as error:
                    return {"number": number, "error": str(error)}
        return {"number": None, "error": "a command is [number, name, arguments], in JSON; reload the page"}

    async def _close_sockets(self, application: web.Application) -> None:
        await asyncio.gather(*(page.close() for page in list(self._sockets)))


@contextlib.contextmanager
def serving(state: State, commands: Commands, report: Callable[[], str] | None = None) -> Iterator[str]:
    """Gives the page's address."""
    with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.closing(asyncio.new_event_loop()) as loop:
        port = listener.getsockname()[1]
        site = _Site(port, state, commands, report)
        runner = web.AppRunner(site.application(), access_log=None, shutdown_timeout=1)
        loop.run_until_complete(runner.setup())
        loop.run_until_complete(web.SockSite(runner, listener).start())
        thread = threading.Thread(target=loop.run_forever, name="studio server", daemon=True)
        thread.start()
        try:
            yield f"http://127.0.0.1:{port}/{site.token}/"
        finally:
            asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
            loop.call_soon_threadsafe(loop.stop)
            thread.join()


def open_in_browser(address: str) -> None:
    """In the background, since some browsers return only when they are closed."""

    def attempt() -> None:
        if not webbrowser.open(address):
            log.info("No browser was found; open that address in one.")

    threading.Thread(target=attempt, daemon=True).start()
