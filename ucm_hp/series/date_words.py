"""The words of dates and of their headers, in the common languages."""

import re
import unicodedata
from collections.abc import Iterable


def fold(text: str) -> str:
    """Lower the case, drop accents and collapse white space, for comparing words."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        bare = "".join(char for char in decomposed if not unicodedata.combining(char))
        text = unicodedata.normalize("NFC", bare)
    return " ".join(text.casefold().split())


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari styczeń ocak январь января",
    "february februar février febrero febbraio fevereiro februari luty şubat февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts marzec mart март марта",
    "april avril abril aprile kwiecień nisan апрель апреля",
    "may mai mayo maggio maio mei maj mayıs май мая",
    "june juni juin junio giugno junho czerwiec haziran июнь июня",
    "july juli juillet julio luglio julho lipiec temmuz июль июля",
    "august août agosto augustus augusti sierpień ağustos август августа",
    "september septembre septiembre setiembre settembre setembro wrzesień eylül сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik ekim октябрь октября",
    "november novembre noviembre novembro listopad kasım ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro desember grudzień aralık декабрь "
    "декабря",
)
# Any start of three letters or more abbreviates a name; "jui" could be June or July.
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in _words(names)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
QUARTER_WORDS = _words(
    "q qtr qrt qr quarter quartal vj vierteljahr t tr tri trim trimestre k kv kw kvartal kwartaal "
    "kwartał кв квартал 季度 季 四半期 분기"
)
MONTH_WORDS = _words("m mm mo month monat mois mes mese maand månad måned 月 月份 월")
HALF_WORDS = _words("h s hy half halbjahr hj sem semester semestre")
WEEK_WORDS = _words("w wk week woche semaine semana")
DAY_WORDS = _words("day dd tag jour día giorno dag")
YEAR_WORDS = _words(
    "year years yr yyyy jahr année an año anno ano jaar år rok год annual annuel anual fy cy"
)
ORDINALS = {
    word: number
    for number, words in enumerate(
        (
            "i first premier primer primero primo primeiro erstes",
            "ii second deuxième segundo secondo zweites",
            "iii third troisième tercer tercero terzo terceiro drittes",
            "iv fourth quatrième cuarto quarto viertes",
        ),
        start=1,
    )
    for word in _words(words)
}
DATE_FILLERS = YEAR_WORDS | _words(
    "de del of the st nd rd th er e ème o a y x г 年 年度 日 第 제 년 일 monday tuesday wednesday "
    "thursday friday saturday sunday mon tue wed thu fri sat sun"
)

# A pattern for folded text.
PROJECTION = (
    r"(?:forecast|fcst|fcast|project(?:ion|ed)|proj\b|progn|previs|proyec|projec[ao]|projektion"
    r"|proiezion|raming|прогноз|予測|预测)[^\W\d_]*"
)

_TIME_WORDS = (
    YEAR_WORDS - _words("annual annuel anual")
    | DAY_WORDS
    | _words(
        "date dates datum data fecha time period periode perioden periodo zeit zeitraum tid "
        "timestamp datetime sasdate quarter qtr quartal trimestre kwartaal kvartal month monat "
        "mois mes mese maand week semester дата период yyyymm yyyymmdd yearmonth yq ym"
    )
)
_TIME_QUALIFIERS = _words(
    "observation obs ref reference calendar fiscal start end ending ended of and code label name"
)


def _header_words(header: str) -> set[str]:
    return _words_of(header[:80])


def _words_of(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", fold(re.sub(r"\(.*\)", "", text))))


def names_time(header: str) -> bool:
    """Tell whether a header says "date", "year" or the like, and nothing else."""
    words = _header_words(header)
    return bool(words & _TIME_WORDS) and words <= _TIME_WORDS | _TIME_QUALIFIERS


def mentions_time(headers: Iterable[str]) -> bool:
    """Tell quickly whether any of many headers holds a word such as "date" or "year"."""
    return not _TIME_WORDS.isdisjoint(_words_of("\n".join(headers)))


def names_any(header: str, words: frozenset[str]) -> bool:
    """Tell whether a header consists of one of the words."""
    own = _header_words(header) - _TIME_QUALIFIERS
    return bool(own) and own <= words and not any(map(str.isdigit, header))
