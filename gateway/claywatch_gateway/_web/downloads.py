"""A file for the browser to save."""

import re

from fastapi import Response


def download(content: bytes | str, filename: str, media_type: str) -> Response:
    safe_name = re.sub(r"[^A-Za-z0-9_.-]", "_", filename)
    return Response(
        content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{safe_name}"'}
    )
