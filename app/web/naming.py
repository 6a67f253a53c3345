"""Asking for an anonymised export or for its key, which pages and the API do alike."""

from functools import partial
from typing import Annotated

from fastapi import Query, Response

from app.db.enums import TokenRole
from app.errors import NotAllowedError
from app.lab.auth.tokens import Bearer
from app.lab.core import child_process
from app.lab.core.installation import Lab
from app.lab.results.anonymous import stored_key
from app.lab.results.exports import Naming, export_key
from app.web.responses import download
from app.web.threads import slow_threads

Anonymise = Annotated[
    bool, Query(description="Give codes such as P01 in place of the names of the systems.")
]


def key_download(lab: Lab, experiment_id: int, caller: Bearer) -> Response:
    """Answer with the key's file. It waits for child processes, so it needs a slow thread."""
    stored_key.complete(lab, experiment_id, caller.name)
    work = partial(export_key, lab, experiment_id)
    return download(*child_process.run(work, child_process.COMPUTING))


async def prepare_naming(lab: Lab, experiment_id: int, caller: Bearer, anonymise: bool) -> Naming:
    """Choose an export's names. Codes are stored here, since the child that exports only reads."""
    if caller.role == TokenRole.SITE:
        if anonymise:
            raise NotAllowedError(
                "A site may not have anonymised results: beside the plain ones, they give the key."
            )
        return Naming.SHARED
    if anonymise:
        await slow_threads.run(stored_key.complete, lab, experiment_id, caller.name)
    return Naming.ANONYMISED if anonymise else Naming.REAL
