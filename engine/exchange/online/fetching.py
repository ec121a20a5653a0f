"""One request, which can be cancelled, and whose every failure has a plain message."""

import contextlib
import email.utils
import http.client
import ipaddress
import queue
import re
import ssl
import threading
import time
import urllib.error
import urllib.parse
import urllib.request
import zlib
from dataclasses import dataclass
from email.message import Message
from functools import cache
from typing import Any

import certifi

from engine import __version__
from engine.errors import InputError, excerpt
from engine.progress import SILENT, Progress

__all__ = ["TIMEOUT_S", "USER_AGENT", "NotFound", "fetch", "host_of", "tile_address"]

USER_AGENT = f"UAV-IRS-Planner/{__version__} (desktop radio link planner)"
TIMEOUT_S = 30.0
_MOST_BYTES = 300_000_000


class NotFound(InputError):
    """The server has no such thing."""


@dataclass(frozen=True)
class Answer:
    """What a server sent, and for how long it may be kept: None if the server does not say."""

    content: bytes
    fresh_for_s: float | None
    whole_size: int | None = None  # of the file, if the content is only the range of it that was asked for


def host_of(address: str) -> str:
    """The host of an http or https address. Any other address is refused."""
    try:
        parts = urllib.parse.urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts.hostname
    except ValueError:
        pass
    raise InputError(f"{excerpt(address)} is not an address that starts with https:// or http://")


def tile_address(template: str, zoom: int, column: int, row: int) -> str:
    """The address of one tile, from a template with {z}, {x} and {y}."""
    host_of(template)
    if not all(mark in template for mark in ("{z}", "{x}", "{y}")):
        raise InputError(f"{excerpt(template)} needs {{z}}, {{x}} and {{y}}, which stand for a tile's numbers")
    return template.replace("{z}", str(zoom)).replace("{x}", str(column)).replace("{y}", str(row))


class _SameHostOnly(urllib.request.HTTPRedirectHandler):
    """Follows a redirect only on the same host, since the user was told which host gets the area."""

    def redirect_request(self, request: Any, file: Any, code: int, message: str, headers: Any, address: str) -> Any:
        """The request to send next. A redirect to another host, or from https to http, is refused."""
        old = request.full_url
        if host_of(address) != host_of(old) or (old.startswith("https") and not address.startswith("https")):
            raise InputError(f"{host_of(old)} sends the request on to {excerpt(address)}; name that address to use it")
        if request.data and code != 303:  # urllib would drop the query, or refuse to follow
            return urllib.request.Request(address, request.data, request.headers)
        return super().redirect_request(request, file, code, message, headers, address)


@cache
def _tls_context() -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # a bundle may not find the system's
    return context


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _proxy_refusal(host: str) -> InputError:
    return InputError(
        f"the proxy of this network wants a login before it lets the planner reach {host} (407); give it in the "
        "variable HTTPS_PROXY, as http://USER:PASSWORD@PROXY:PORT, or import files of your own"
    )


def _refusal(host: str, error: urllib.error.HTTPError) -> InputError:
    if error.code == 407:
        return _proxy_refusal(host)
    if error.code == 404:
        return NotFound(f"{host} has nothing at {excerpt(urllib.parse.urlsplit(error.url).path)} (404)")
    if error.code in (429, 503, 504):
        wait = error.headers.get("Retry-After", "")
        when = f"{wait} s" if wait.isdecimal() and len(wait) < 7 else "a few minutes"
        return InputError(f"{host} is busy, or has had too many requests ({error.code}); try again in {when}")
    return InputError(f"{host} refused the request ({error.code})")


def _failure(host: str, cause: object) -> InputError:
    if tunnel := re.match(r"Tunnel connection failed: (\d+)", str(cause)):  # as a proxy refuses https
        refused = InputError(f"the proxy of this network refused the connection to {host} ({tunnel[1]})")
        return _proxy_refusal(host) if tunnel[1] == "407" else refused
    if isinstance(cause, TimeoutError):
        return InputError(f"{host} did not answer in time; try again later")
    if isinstance(cause, ssl.SSLCertVerificationError):
        return InputError(f"the certificate of {host} cannot be trusted: {cause.verify_message}")
    if isinstance(cause, http.client.HTTPException | ConnectionResetError | zlib.error):
        return InputError(f"the answer from {host} was cut short; try again")
    return InputError(f"{host} cannot be reached; is this computer offline?")


def _fresh_for_s(headers: Message) -> float | None:
    """For how long an answer may be kept, after RFC 9111, section 4.2.1. None if its headers do not say."""
    control = ",".join(headers.get_all("Cache-Control") or headers.get_all("Pragma") or ()).lower()
    if "no-cache" in control or "no-store" in control:
        return 0.0
    if most := re.search(r'(?<![-\w])max-age="?(\d{1,10})', control):
        age = re.fullmatch(r"\d{1,10}", headers.get("Age", "").strip())
        return max(int(most[1]) - int(age[0] if age else 0), 0)
    if "Expires" not in headers:
        return None
    with contextlib.suppress(ValueError, OverflowError):
        return max(email.utils.parsedate_to_datetime(headers["Expires"]).timestamp() - time.time(), 0)
    return 0.0


def _whole_size(answer: Any, span: range | None) -> int | None:
    """The size of the file that a partial answer comes from. One that is not the range asked for is cut short."""
    if answer.status != 206:
        return None
    sent = re.fullmatch(r"bytes (\d{1,15})-(\d{1,15})/(\d{1,15})", answer.headers.get("Content-Range", "").strip())
    if not (span and sent and (int(sent[1]), int(sent[2]) + 1) == (span.start, min(span.stop, int(sent[3])))):
        raise http.client.IncompleteRead(b"")
    return int(sent[3])


def _content(answer: Any, host: str, progress: Progress) -> bytes:
    is_packed = answer.headers.get("Content-Encoding", "").strip().lower() in ("gzip", "x-gzip")
    content, unpacker = bytearray(), zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)  # with gzip's header
    while part := answer.read1(1 << 16):
        progress.check()
        content += unpacker.decompress(part) if is_packed else part  # a part unpacks to 70 MB at most
        if len(content) > _MOST_BYTES:
            raise InputError(f"the answer from {host} is over {_MOST_BYTES / 1e6:g} MB")
    if answer.length or (is_packed and not unpacker.eof):
        raise http.client.IncompleteRead(b"")
    return bytes(content)


def _fetch(
    address: str, form: dict[str, str] | None, span: range | None, timeout_s: float, progress: Progress
) -> Answer:
    host, body = host_of(address), urllib.parse.urlencode(form).encode() if form else None
    proxies = urllib.request.ProxyHandler({} if _is_this_machine(host) else None)
    secure = [urllib.request.HTTPSHandler(context=_tls_context())] if address.startswith("https") else []
    wanted = {"Range": f"bytes={span.start}-{span.stop - 1}"} if span else {"Accept-Encoding": "gzip"}
    request = urllib.request.Request(address, body, {"User-Agent": USER_AGENT, **wanted})
    try:
        with urllib.request.build_opener(proxies, _SameHostOnly, *secure).open(request, timeout=timeout_s) as answer:
            whole_size = _whole_size(answer, span)
            return Answer(_content(answer, host, progress), _fresh_for_s(answer.headers), whole_size)
    except urllib.error.HTTPError as error:
        error.close()
        raise _refusal(host, error) from None
    except (OSError, http.client.HTTPException, UnicodeError, zlib.error) as error:
        raise _failure(
            host, getattr(error, "reason", error) if type(error) is urllib.error.URLError else error
        ) from None


def fetch(
    address: str, progress: Progress = SILENT, form: dict[str, str] | None = None, patience: float = 1.0
) -> bytes:
    """The content at an address. The arguments are those of `fetch_answer`."""
    return fetch_answer(address, progress, form, patience).content


def fetch_answer(
    address: str,
    progress: Progress = SILENT,
    form: dict[str, str] | None = None,
    patience: float = 1.0,
    span: range | None = None,
) -> Answer:
    """Asks a server once: with `form`, by a POST; with `span`, for those bytes. `patience` multiplies the timeout."""
    outcome: queue.SimpleQueue[Answer | Exception] = queue.SimpleQueue()

    def work() -> None:  # on a thread of its own, since a socket that waits cannot be cancelled
        try:
            outcome.put(_fetch(address, form, span, patience * TIMEOUT_S, progress))
        except Exception as error:
            outcome.put(error)

    progress.check()
    threading.Thread(target=work, name="request", daemon=True).start()
    while True:
        try:
            result = outcome.get(timeout=0.05)
        except queue.Empty:
            progress.check()
            continue
        if isinstance(result, Exception):
            raise result
        return result
