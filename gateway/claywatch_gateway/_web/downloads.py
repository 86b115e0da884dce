"""A file for the browser to save."""

import re
from typing import Any

from fastapi import Response

# For a route's decorator, so that the API's description says what it gives.
GIVES_PDF: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"application/pdf": {}}}},
}


def download(content: bytes | str, filename: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers=saved_as(filename))


def saved_as(filename: str) -> dict[str, str]:
    safe_name = re.sub(r"[^A-Za-z0-9_.-]", "_", filename)
    return {"Content-Disposition": f'attachment; filename="{safe_name}"'}
