"""Guesses the Windows code page of a table's few cells that are not ASCII.

A detector needs running text, and a table has only names. So a page is first ruled out unless it turns
the bytes into words, and the detector only chooses among those that remain.
"""

import itertools
import re
import unicodedata

# With less than this to go on, the detector takes Chinese for Korean.
_LEAST_DIFFERENT_BYTES = 12
_WORD = re.compile(r"[^\W\d_²³¹¼½¾]+")
_SIGNS = set("€£¥°µ²³×№–—‘’‚“”„«»…•§±®™©ºª·¼½¾¿¡\u00a0")  # noqa: RUF001
_SIGN_IN_WORD = re.compile(r"[^\W\d_][£¥³¼½¾¿¡±®©§][^\W\d_]|[£¥][^\W\d_]|[a-z]³(?<![mnt]³)")
# For each Latin page, the accented letters of its languages.
_LATIN = {
    "cp1252": "äöüßé àâçèéêëîïôùûüœ áéíñóúü àáâãçéêíóôõú àèéìòù åæøé åäöé",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "âçğıîöşûü",
    "cp1257": "āčēģīķļņšūž ąčęėįšųūž",
}
_ALPHABETS = {"cp1251": "CYRILLIC", "cp1253": "GREEK", "cp1255": "HEBREW", "cp1256": "ARABIC"}
# These alphabets use the same bytes. But a Cyrillic short i is not doubled, final letters end a word, and a
# longer Greek word has an accent.
_MISSPELT = {
    "cp1251": re.compile(r"\u0439\u0439|\b[\u044a\u044b\u044c]"),
    "cp1253": re.compile(r"\u03c2[^\W\d_]|\b[\u0391-\u03a9]?[\u03b1-\u03c9]{5,}\b"),
    "cp1255": re.compile(r"[\u05da\u05dd\u05df\u05e3\u05e5][^\W\d_]"),
}
# For each East Asian page, the national standard within it and the first bytes of its everyday characters.
_EVERYDAY = {
    "cp932": ("shift_jis", range(0x81, 0x99)),
    "gbk": ("gb2312", (0xA1, 0xA3, *range(0xB0, 0xD8))),
    "cp949": ("euc_kr", (0xA1, 0xA3, *range(0xB0, 0xC9))),
    "cp950": ("big5", range(0xA1, 0xC7)),
}


def guess_code_page(sample: bytes) -> str | None:
    pages = [page for page in (*_LATIN, *_ALPHABETS, *_EVERYDAY) if _makes_words(sample, page)]
    # An accent before a plain letter is also one East Asian character, but far more often what it seems.
    if latin := [page for page in pages if page in _LATIN]:
        return next((page for page in latin if _is_one_language(sample.decode(page), page)), latin[0])
    if len(pages) < 2:
        return next(iter(pages), None)
    from charset_normalizer import from_bytes

    # It weighs letter frequencies only in text of some length.
    matches = list(from_bytes(b"\n".join([sample] * (500 // len(sample) + 1)), cp_isolation=pages))
    if not matches or sum(byte > 0x7F for byte in set(sample)) < _LEAST_DIFFERENT_BYTES:
        return None
    return matches[0].encoding if len(matches) == 1 or matches[0] < matches[1] else None


def _makes_words(sample: bytes, page: str) -> bool:
    try:
        text = sample.decode(page)
        if page in _EVERYDAY:
            standard, first_bytes = _EVERYDAY[page]
            codes = [character.encode(standard) for character in text if not character.isascii()]
            return sum(len(code) == 2 and code[0] in first_bytes for code in codes) >= 0.9 * len(codes)
    except UnicodeError:
        return False
    if _SIGN_IN_WORD.search(text) or not all(c.isascii() or c.isalpha() or c in _SIGNS for c in text):
        return False
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    if any(_has_stray_capital(word) for word in words):
        return False
    if page in _LATIN:
        return not re.search(r"[^\x00-\x7f]{4}", text) and not any(_is_all_accents(word) for word in words)
    if page in _MISSPELT and _MISSPELT[page].search(text):
        return False
    return all(unicodedata.name(letter).startswith(_ALPHABETS[page]) for word in words for letter in word)


def _is_one_language(text: str, page: str) -> bool:
    accented = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()} - _SIGNS
    return any(accented <= set(alphabet) for alphabet in _LATIN[page].split())


def _has_stray_capital(word: str) -> bool:
    return any(a.islower() and b.isupper() and not b.isascii() for a, b in itertools.pairwise(word))


def _is_all_accents(word: str) -> bool:
    return len(word) > 2 and not any(letter.isascii() for letter in word)
