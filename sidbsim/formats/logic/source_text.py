"""The text of a logic file, in the plain form that Yosys reads."""

import re

from sidbsim.formats.io import files


def source_text(data: bytes) -> str:
    """Line ends become line feeds, and the blanks that editors and web pages leave become spaces."""
    text = re.sub(r"\r\n?", "\n", files.decode(data))
    return re.sub("[\N{NO-BREAK SPACE}\N{BYTE ORDER MARK}\x1a\0]", " ", text) + "\n"
