"""Running Typst, with the handouts' style and this computer's fonts."""

from pathlib import Path
from typing import Any

from mclearn.commands.publishing.typesetting.literals import string


class Press:
    """Typst, which can read the pictures in one folder and no other file."""

    def __init__(self, folder: Path, title: str) -> None:
        import typst  # from the publish extra, which a plain install lacks

        self.folder, self._typst = folder, typst
        self._fonts = typst.Fonts()  # finding them is slow, so it is done once
        style = Path(__file__).with_name("handout.typ").read_text("utf-8")
        self._style = f"#let course = {string(title)}\n{style}\n"

    def pdf(self, body: str) -> bytes:
        """Return a PDF, or raise a ValueError with Typst's reason."""
        return self._compile(self._style + body)

    def refusal(self, body: str) -> str:
        """Return why Typst will not set something, or nothing if it will."""
        try:
            self.pdf(body)
        except ValueError as error:
            return str(error)
        return ""

    def lacking(self, letters: list[str]) -> list[str]:
        """Return the letters that no font has."""
        try:  # An ordinary PDF gets an empty box for such a letter, but an archival one is refused.
            source = f"#{string(' '.join(letters))}"
            self._compile(source, pdf_standards="a-2b", timestamp=0)
        except ValueError:
            half = len(letters) // 2
            return self.lacking(letters[:half]) + self.lacking(letters[half:]) if half else letters
        return []

    def _compile(self, source: str, **options: Any) -> bytes:
        try:
            typeset: Any = self._typst.compile  # whose annotations cannot follow `options`
            return bytes(
                typeset(source.encode(), root=str(self.folder), font_paths=self._fonts, **options)
            )
        except self._typst.TypstError as error:
            raise ValueError(error.message) from None
