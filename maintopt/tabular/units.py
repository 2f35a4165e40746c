"""Units of time and money, as they are typed in headers and cells."""

import re
import unicodedata

DAYS_IN = {
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
# A table may also use two units that no period and no result can have.
DAYS_IN_ANY = DAYS_IN | {"minute": 1 / 1440, "second": 1 / 86400}

_TIME_WORDS = {
    "second": "s sec secs seconds",
    "minute": "min mins minutes minuten minutos minuti мин 分钟 دقیقه",
    "hour": "h hr hrs hours manhours std stunden betriebsstunden bh heures horas ore uren ч час часы часов "
    "小时 ساعت",
    "day": "d days tage jours días dias giorni dagen дни дней 天 روز",
    "week": "wk wks weeks wochen semaines semanas settimane weken недели 周 هفته",
    "month": "mo mos mth mths months monate mois meses mesi maanden мес месяцы 月 ماه",
    "quarter": "qtr quarters فصل",
    "year": "y yr yrs years jahr jahre an ans années años anos anni jaar лет годы 年 سال",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in (unit, *words.split())}
_RUNNING = r"op|oper|operating|operation|run|running"
_QUALIFIER = re.compile(rf"^((in|{_RUNNING}|calendar|service|engine|man|labou?r|work)\b[-. ]*)+|\.$")
_USE_WORDS = r"kms?|mi|miles?|cycles?|starts|periods?"
_NO_CURRENCY = r"k|m|mn|mm|bn|mil|mill|mio|tsd|lakh|cr|ea|each|pcs?|min|max|ca|est|from|upto|to|x"
_CURRENCY_WORDS = (
    r"usd|eur|gbp|irr|irt|cny|rmb|jpy|inr|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|rub|try|brl|mxn|zar|aed|sar|"
    r"thb|idr|myr|php|vnd|twd|pkr|bdt|lkr|npr|ngn|kes|ghs|tzs|ugx|egp|qar|kwd|omr|bhd|ils|uah|kzt|ron|bgn|isk|"
    r"clp|ars|xof|xaf|krw|sgd|hkd|(us|[acrs]|nz|hk)\$|kr\.?|zł|kč|rs\.?|tl|руб\.?|dollars?|euros?|rials?|tomans?|ریال|تومان|元|円"
)


def time_unit_in(text: str) -> str | None:
    """The unit of DAYS_IN_ANY that folded text such as "hrs" or "op. hours" names."""
    return _TIME_UNITS.get(_QUALIFIER.sub("", text))


def is_running_time(text: str) -> bool:
    """Whether folded text such as "op. hrs" counts only the time that the equipment runs."""
    return bool(re.search(rf"\b({_RUNNING}|engine|betriebsstunden|bh)\b", text))


def is_measure(text: str) -> bool:
    """Whether folded text is a unit of time or of use."""
    return bool(time_unit_in(text) or re.fullmatch(_USE_WORDS, text))


def is_currency(text: str) -> bool:
    sign = len(text) == 1 and unicodedata.category(text) == "Sc"
    return sign or bool(re.fullmatch(_CURRENCY_WORDS, text))


def is_currency_mark(text: str) -> bool:
    """Whether folded text beside a price, such as "r" or "ksh", can be taken for its currency."""
    is_short = re.fullmatch(r"[^\W\d_]{1,4}[.$/]?", text) and not re.fullmatch(
        rf"({_NO_CURRENCY})[.$]?", text
    )
    return is_currency(text) or bool(is_short and not is_measure(text))


def is_unit(text: str) -> bool:
    return text == "%" or is_measure(text) or is_currency(text)
