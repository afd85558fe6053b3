"""Sort Chinese terms by their pinyin, as the index of a Chinese textbook does.

GB 2312 lists the 3755 commonest characters in that order, so no dictionary is needed.
"""

import re
import unicodedata
from bisect import bisect_right

# The first character for each initial letter, and the last of the 3755.
_FIRST = dict(
    zip(
        "啊芭擦搭蛾发噶哈击喀垃妈拿哦啪期然撒塌挖昔压匝", "abcdefghjklmnopqrstwxyz", strict=True
    )
)
_LAST = "座"
# GB 2312 lists some characters under another reading, or not by pinyin. These have their sound.
_SAME_SOUND = {
    **{"重复": "虫复", "校正": "叫正", "调整": "条整", "行列": "杭列"},
    **{"熵": "商", "阈": "玉", "η": "eta"},
}


def _code(character: str) -> str:
    return character.encode("gb2312", "replace").hex()


def _character_key(character: str) -> str:
    if character.isascii():
        return character
    starts = list(map(_code, _FIRST))
    if not starts[0] <= (code := _code(character)) <= _code(_LAST):
        raise ValueError(
            f"The index cannot sort {character}. Give a common character with the same sound "
            "in _SAME_SOUND, in tools/book/pdf/pinyin.py."
        )
    return f"{list(_FIRST.values())[bisect_right(starts, code) - 1]}~{code}"


def sort_key(term: str) -> str:
    """Return a key that begins with the initial letter. Under it, Latin words come first.

    Examples
    --------
    >>> sorted(["自由度", "方差", "F 检验", "重复测量"], key=sort_key)
    ['重复测量', 'F 检验', '方差', '自由度']
    """
    for written, spoken in _SAME_SOUND.items():
        term = term.replace(written, spoken)
    letters = re.findall("[a-z0-9一-鿿]", unicodedata.normalize("NFKD", term.casefold()))
    return "".join(map(_character_key, letters))
