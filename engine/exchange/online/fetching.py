"""One request, which can be cancelled, and whose every failure has a plain message."""

import http.client
import ipaddress
import queue
import ssl
import threading
import urllib.error
import urllib.parse
import urllib.request
from functools import cache
from typing import Any

import certifi

from engine import __version__
from engine.errors import InputError, excerpt
from engine.progress import SILENT, Progress

USER_AGENT = f"UAV-IRS-Planner/{__version__} (desktop radio link planner)"
TIMEOUT_S = 30.0
_MOST_BYTES = 300_000_000


class NotFound(InputError):
    """The server has no such thing."""


def host_of(address: str) -> str:
    try:
        parts = urllib.parse.urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts.hostname
    except ValueError:
        pass
    raise InputError(f"{excerpt(address)} is not an address that starts with https:// or http://")


def tile_address(template: str, zoom: int, column: int, row: int) -> str:
    host_of(template)
    if not all(mark in template for mark in ("{z}", "{x}", "{y}")):
        raise InputError(f"{excerpt(template)} needs {{z}}, {{x}} and {{y}}, which stand for a tile's numbers")
    return template.replace("{z}", str(zoom)).replace("{x}", str(column)).replace("{y}", str(row))


class _SameHostOnly(urllib.request.HTTPRedirectHandler):
    """The user was told which host gets the area."""

    def redirect_request(self, request: Any, file: Any, code: int, message: str, headers: Any, address: str) -> Any:
        old = request.full_url
        if host_of(address) != host_of(old) or (old.startswith("https") and not address.startswith("https")):
            raise InputError(f"{host_of(old)} sends the request on to {excerpt(address)}; name that address to use it")
        return super().redirect_request(request, file, code, message, headers, address)


@cache
def _trust() -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())  # a bundle may not find the system's
    return context


def _is_this_machine(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _refusal(host: str, error: urllib.error.HTTPError) -> InputError:
    if error.code == 404:
        return NotFound(f"{host} has nothing at {excerpt(urllib.parse.urlsplit(error.url).path)} (404)")
    if error.code in (429, 503, 504):
        wait = error.headers.get("Retry-After", "")
        when = f"{wait} s" if wait.isdecimal() and len(wait) < 7 else "a few minutes"
        return InputError(f"{host} is busy, or has had too many requests ({error.code}); try again in {when}")
    return InputError(f"{host} refused the request ({error.code})")


def _failure(host: str, cause: object) -> InputError:
    if isinstance(cause, TimeoutError):
        return InputError(f"{host} did not answer in time; try again later")
    if isinstance(cause, ssl.SSLCertVerificationError):
        return InputError(f"the certificate of {host} cannot be trusted: {cause.verify_message}")
    if isinstance(cause, http.client.HTTPException | ConnectionResetError):
        return InputError(f"the answer from {host} was cut short; try again")
    return InputError(f"{host} cannot be reached; is this computer offline?")


def _fetch(address: str, form: dict[str, str] | None, timeout_s: float, progress: Progress) -> bytes:
    host, body = host_of(address), urllib.parse.urlencode(form).encode() if form else None
    proxies = urllib.request.ProxyHandler({} if _is_this_machine(host) else None)
    secure = [urllib.request.HTTPSHandler(context=_trust())] if address.startswith("https") else []
    request = urllib.request.Request(address, body, {"User-Agent": USER_AGENT})
    try:
        with urllib.request.build_opener(proxies, _SameHostOnly, *secure).open(request, timeout=timeout_s) as answer:
            content = bytearray()
            while part := answer.read1(1 << 16):
                progress.check()
                content += part
                if len(content) > _MOST_BYTES:
                    raise InputError(f"the answer from {host} is over {_MOST_BYTES / 1e6:g} MB")
            if answer.length or answer.status == 206:
                raise http.client.IncompleteRead(b"")
            return bytes(content)
    except urllib.error.HTTPError as error:
        error.close()
        raise _refusal(host, error) from None
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        raise _failure(
            host, getattr(error, "reason", error) if type(error) is urllib.error.URLError else error
        ) from None


def fetch(
    address: str, progress: Progress = SILENT, form: dict[str, str] | None = None, patience: float = 1.0
) -> bytes:
    """With `form`, a POST. `patience` multiplies the timeout. It is never tried twice."""
    ending: queue.SimpleQueue[bytes | Exception] = queue.SimpleQueue()

    def work() -> None:  # on a thread of its own, since a socket that waits cannot be cancelled
        try:
            ending.put(_fetch(address, form, patience * TIMEOUT_S, progress))
        except Exception as error:
            ending.put(error)

    progress.check()
    threading.Thread(target=work, name="request", daemon=True).start()
    while True:
        try:
            result = ending.get(timeout=0.05)
        except queue.Empty:
            progress.check()
            continue
        if isinstance(result, Exception):
            raise result
        return result
