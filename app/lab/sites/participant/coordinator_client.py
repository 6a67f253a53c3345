"""The client of a coordinator's API. It bounds the size and the duration of every answer."""

import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, cast

import httpx2 as httpx

from app.errors import CoordinatorError, InputError, LimitError
from app.lab.sites.formats import bounded_json
from app.lab.sites.formats.packages import MOST_EXTENSIONS, NEWEST_FORMAT
from app.text import clean_name

_TIMEOUT = httpx.Timeout(120, connect=10)
_WHILE_A_PAGE_WAITS_S = 2
_LONGEST_ANSWER_S = 1800
# A receipt or a refusal of this size is parsed in a millisecond, so it needs no child process.
_LARGEST_MESSAGE_BYTES = 64_000
_CHUNK_BYTES = 1 << 20


class BrokenLinkError(CoordinatorError):
    """No answer came, or only part of one. Asking again may work."""


class Receipt(NamedTuple):
    """The coordinator's answer to a site package."""

    changed: bool
    site: str
    digest: str


class Standing(NamedTuple):
    """What the coordinator says of this site and of its test."""

    digest: str | None
    """It is that of the set of votes that counts for the site."""
    block_count: int
    is_older: bool
    """Whether its release knows only format 1."""


def server_address(typed: str) -> str:
    """Return the address of the coordinator's server, from the address of any of its pages."""
    try:
        url = httpx.URL(typed.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or not 0 < (url.port or 80) < 65536:
        raise InputError("Give the coordinator's address in full, as in https://evp.example.org.")
    return f"{url.scheme}://{url.netloc.decode()}"


def _until_deadline(chunks: Iterator[bytes], seconds: float) -> Iterator[bytes]:
    """Pass the chunks on. httpx only limits the wait for each, which a trickle never reaches."""
    deadline = time.monotonic() + seconds
    for chunk in chunks:
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout(f"the answer took longer than {seconds:g} seconds")
        yield chunk


def _gunzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Expand a gzip stream a chunk at a time. httpx would buffer all that follows its end."""
    decompressor = zlib.decompressobj(zlib.MAX_WBITS | 16)
    for compressed in chunks:
        while expanded := decompressor.decompress(compressed, _CHUNK_BYTES):
            yield expanded
            if decompressor.eof:
                return
            compressed = decompressor.unconsumed_tail
        if decompressor.eof:
            return


class CoordinatorClient:
    def __init__(self, address: str, token: str) -> None:
        if not (token and token.isascii() and token.isprintable() and " " not in token):
            raise InputError("That is not a token. Paste the one that the coordinator sent.")
        self.address, self.token = address, token
        self._subject = f"The answer of {address}"

    def invitation_bytes(self) -> bytes:
        """Fetch the invitation, for a child process to parse."""
        with self._request("GET", "/site/invitation", params={"format": NEWEST_FORMAT}) as answer:
            return self._document(answer)

    @contextmanager
    def clip(self, sha256: str, start: int) -> Iterator[tuple[int, Iterator[bytes]]]:
        """Yield the offset at which the chunks begin, and the chunks.

        The offset is `start`, unless a proxy ignores ranges. The caller must stop reading at the
        size that it expects.
        """
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
        with self._request("GET", f"/site/clips/{sha256}", headers=headers) as answer:
            offset = start if answer.status_code == 206 else 0
            yield offset, self._decoded(answer, answer.iter_raw())

    def send(self, site_package: bytes) -> Receipt:
        headers = {"Content-Type": "application/json"}
        with self._request("PUT", "/site/package", content=site_package, headers=headers) as answer:
            changed, site, digest = self._fields(answer, "changed", "site", "digest")
        return Receipt(bool(changed), clean_name(_text(site), "The site's name"), _text(digest))

    def standing(self) -> Standing:
        """Ask which set of votes counts for this site, and how many blocks the plan has."""
        with self._request("GET", "/site", timeout=_WHILE_A_PAGE_WAITS_S) as answer:
            # A release that has no extensions does not give the number.
            digest, blocks = self._fields(answer, "digest", "blocks", blocks=None)
        is_plausible = isinstance(blocks, int) and 1 <= blocks <= MOST_EXTENSIONS + 1
        counting = None if digest is None else _text(digest)
        return Standing(counting, cast(int, blocks) if is_plausible else 1, blocks is None)

    def report(self, experiment_id: int) -> bytes:
        with self._request("GET", f"/experiments/{experiment_id}/results/report.html") as answer:
            return self._document(answer)

    @contextmanager
    def _request(self, method: str, path: str, **options: Any) -> Iterator[httpx.Response]:  # noqa: ANN401
        # It uses no proxy from the environment and follows no redirection, so only the host that
        # was named is contacted, and only that host sees the token.
        try:
            with (
                httpx.Client(
                    base_url=f"{self.address}/api/v1",
                    headers={"Authorization": f"Bearer {self.token}", "Accept-Encoding": "gzip"},
                    timeout=_TIMEOUT,
                    trust_env=False,
                    verify=httpx.create_ssl_context(),
                ) as http,
                http.stream(method, path, **options) as answer,
            ):
                if not answer.is_success:
                    raise self._refusal(answer)
                yield answer
        except (httpx.HTTPError, UnicodeError, zlib.error) as error:
            raise BrokenLinkError(
                f"The link to {self.address} failed: {str(error).rstrip('.') or 'no answer'}."
            ) from None
        except LimitError as error:
            raise CoordinatorError(str(error)) from None

    def _refusal(self, answer: httpx.Response) -> CoordinatorError:
        kind = BrokenLinkError if answer.is_server_error else CoordinatorError
        if answer.is_redirect:
            return kind(f"{self.address} points to {answer.headers.get('location')}. Use that.")
        if answer.headers.get("content-type") != "application/problem+json":
            return kind(f"{self.address} answered {answer.status_code}, but not as EVP Lab does.")
        (detail,) = self._fields(answer, "detail")
        return kind(f"The coordinator answered: {_text(detail)}")

    def _decoded(self, answer: httpx.Response, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Undo the compression that a proxy in front of the coordinator may have applied."""
        match answer.headers.get("content-encoding", "").strip().lower():
            case "" | "identity":
                return chunks
            case "gzip":
                return _gunzipped(chunks)
        raise CoordinatorError(f"{self._subject} is compressed in a way that was not asked for.")

    def _body(self, answer: httpx.Response, most_bytes: int, seconds: float) -> bytes:
        chunks = self._decoded(answer, _until_deadline(answer.iter_raw(), seconds))
        return bounded_json.join_chunks(chunks, self._subject, most_bytes)

    def _document(self, answer: httpx.Response) -> bytes:
        """Return the body of an answer that may be large."""
        return self._body(answer, bounded_json.MOST_BYTES, _LONGEST_ANSWER_S)

    def _fields(self, answer: httpx.Response, *names: str, **defaults: object) -> list[object]:
        """Return the named fields of a short JSON answer, which must come within the timeout."""
        body = self._body(
            answer, _LARGEST_MESSAGE_BYTES, answer.request.extensions["timeout"]["read"]
        )
        with suppress(ValueError, KeyError):
            if isinstance(document := bounded_json.parse(body, self._subject), dict):
                return [(defaults | document)[name] for name in names]
        raise CoordinatorError(f"{self.address} does not answer as EVP Lab does.")


def _text(value: object) -> str:
    """Return a field of an answer as text that any database and page can hold."""
    return str(value).encode(errors="replace").decode().replace("\0", "?")
