"""Headers and cells as plain words."""

import re
import unicodedata
from typing import Any

YES = ("true", "yes", "y", "1", "si", "verdadero")
NO = ("false", "no", "n", "0", "falso")


def words(text: Any) -> list[str]:
    """Without case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", str(text)).casefold()
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def phrase(text: Any) -> str:
    """The words with one space between them: "IsActive?" gives "is active"."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(text))))
