"""Names in the letters that RViz can draw: it looks up a label's glyphs byte by byte, so only ASCII."""

import re
import unicodedata

# Unicode names most other Latin letters after their plain ones, as in "L WITH STROKE" and "LIGATURE OE".
LATIN_NAME = re.compile(r"LATIN \w+ (?:LETTER|LIGATURE) (?:DOTLESS |OPEN )?([A-Z]{1,2})(?: WITH .*)?")
SPELLINGS = {"ß": "ss", "þ": "th", "ð": "d", "ə": "e", "ŋ": "ng"} | dict.fromkeys(
    "\u2018\u2019\u02bb\u02bc", "'"
)


def in_ascii(name: str, otherwise: str) -> str:
    """Latin letters without their accents. A name in another script gives `otherwise`, and not a part."""
    spelt = " ".join("".join(map(_plain, unicodedata.normalize("NFKD", name))).split())
    return spelt if spelt and spelt.isascii() else otherwise


def _plain(character: str) -> str:
    if character.isascii():
        return character
    latin = LATIN_NAME.fullmatch(unicodedata.name(character, ""))
    if spelling := latin[1].lower() if latin else SPELLINGS.get(character.lower()):
        return spelling.capitalize() if character.isupper() else spelling
    if character.isalnum():
        return character
    return "-" if unicodedata.category(character) == "Pd" else ""  # accents, symbols and the like
