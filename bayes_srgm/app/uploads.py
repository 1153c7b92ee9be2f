"""Uploads, which stay in memory. Shiny's own go to the disk without a limit, and reach the app as paths."""

from __future__ import annotations

import io
from dataclasses import dataclass, field
from typing import Any

from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response

from bayes_srgm._files import bundled
from bayes_srgm.errors import unknown
from bayes_srgm.history import limits
from bayes_srgm.reading import datasets


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)

    def opened(self) -> io.BytesIO:
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


@dataclass(frozen=True)
class ChosenFiles:
    """The files of a history or the name of a bundled data set, and perhaps a table of test effort."""

    uploads: tuple[Upload, ...] = ()
    dataset: str = ""
    effort: Upload | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (self.dataset,) if self.dataset else tuple(upload.name for upload in self.uploads)

    def files(self) -> list[io.BytesIO]:
        """What `read` takes. Nothing that the browser sends is ever used as a path or an address."""
        if not self.dataset:
            return [upload.opened() for upload in self.uploads]
        if self.dataset not in datasets.names():
            raise unknown("data set", self.dataset, datasets.names())
        return [Upload(self.dataset, (bundled("data") / f"{self.dataset}.csv").read_bytes()).opened()]

    def second_table(self) -> dict[str, Any]:
        """As a keyword of `read`."""
        return {"effort": self.effort.opened()} if self.effort else {}


class Inbox:
    """The files that a tab has sent and not yet taken. Each choice of files is a batch with a name of its own."""

    def __init__(self) -> None:
        self._batches: dict[str, list[Upload]] = {}

    def put(self, batch: str, upload: Upload) -> None:
        self._batches.setdefault(batch, []).append(upload)

    def take(self, batch: str) -> tuple[Upload, ...]:
        """The files of this batch. Those of any other were given up."""
        uploads = tuple(self._batches.get(batch, ()))
        self._batches.clear()
        return uploads


def too_large(name: str) -> str:
    return str(limits.exceeded(name, limits.FILE_BYTES, "bytes"))


class Inboxes:
    """The inbox of each open tab, by its session's secret id."""

    def __init__(self) -> None:
        self.of: dict[str, Inbox] = {}

    async def receive(self, request: Request) -> Response:
        """Keep the request's body as one file. The reply to a refusal is the message to show."""
        inbox = self.of.get(request.path_params["session"])
        if inbox is None:
            return PlainTextResponse("This page has lost its connection. Reload it.", 404)
        name = request.query_params.get("name") or "The file"
        refusal = PlainTextResponse(too_large(name), 413)
        if int(request.headers.get("content-length", 0)) > limits.FILE_BYTES:
            return refusal
        content = io.BytesIO()
        try:
            async for chunk in request.stream():
                content.write(chunk)
                if content.tell() > limits.FILE_BYTES:
                    return refusal
        except ClientDisconnect:
            return Response(status_code=400)
        inbox.put(request.query_params.get("batch", ""), Upload(name, content.getvalue()))
        return Response(status_code=204)
