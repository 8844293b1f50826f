"""Pictures, found by their addresses and saved in a form that Typst reads."""

import base64
import hashlib
import posixpath
import unicodedata
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes, urlsplit

from PIL import Image, ImageOps

from mclearn.commands.publishing.contents import Files


def target(notebook: Path, address: str) -> str:
    """Return the place in the course that a notebook's relative address leads to.

    >>> target(Path("notebooks/a.ipynb"), "../my%20data/b.png?raw=1")
    'my data/b.png'
    """
    path = unquote(urlsplit(address).path).replace("\\", "/") or notebook.name
    return _composed(posixpath.normpath(posixpath.join(notebook.parent.as_posix(), path)))


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)  # macOS may store an accent apart from its letter


def decoded(kind: str, data: str) -> bytes:
    """Return a picture as a notebook stores it: SVG as text, or anything in base64.

    >>> decoded("image/svg+xml", "<svg/>"), decoded("image/png", "YQ==")
    (b'<svg/>', b'a')
    """
    return data.encode() if "svg" in kind and "<" in data else base64.b64decode(data)


def find(address: str, notebook: Path, attachments: Mapping[str, Any], files: Files) -> bytes:
    """Return a picture that is not remote, or raise a ValueError.

    >>> find("data:image/png;base64,YQ==", Path("a.ipynb"), {}, {})
    b'a'
    """
    scheme, _, rest = address.partition(":")
    if scheme == "data":
        kind, _, data = rest.partition(",")
        return base64.b64decode(unquote(data)) if "base64" in kind else unquote_to_bytes(data)
    if scheme == "attachment":
        for kind, data in (attachments.get(rest) or attachments.get(unquote(rest), {})).items():
            return decoded(kind, data)
        raise ValueError("the cell has no such attachment")
    wanted = target(notebook, address)
    for name, content in files.items():
        if _composed(name.as_posix()) == wanted:
            return content
    raise ValueError("the course has no such file")


def save(content: bytes, folder: Path) -> tuple[str, int | None]:
    """Write a picture to a folder; return its name and its pixels across, or raise a ValueError."""
    if b"<svg" in content and content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        suffix, width = "svg", None
    elif content.startswith(b"%PDF"):
        suffix, width = "pdf", None
    else:
        try:
            with Image.open(BytesIO(content)) as picture:
                upright = ImageOps.exif_transpose(picture)  # which reads it all, so damage shows
                suffix, width = "jpg" if picture.format == "JPEG" else "png", upright.width
                if picture.format not in ("JPEG", "PNG"):
                    upright.convert("RGBA").save(converted := BytesIO(), "PNG")
                    content = converted.getvalue()
        except (OSError, SyntaxError, Image.DecompressionBombError):
            raise ValueError("it is damaged, or in a format that cannot be read") from None
    name = f"{hashlib.sha256(content).hexdigest()}.{suffix}"
    (folder / name).write_bytes(content)
    return name, width
