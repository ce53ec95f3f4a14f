"""The names that columns go by, the most specific first."""

import re
from functools import lru_cache

from pgfum_engine.core.table import squeezed

TOTAL = r"(sub-?totals?|totals?|sum|summe|zwischensumme|gesamt\w*|ergebnis)"
_ID = "(id|uniqueid|no|nr|num|number|nummer|key|code|ref)"
_WHO = (
    "(customers?|cust?|household|user|client|member|shopper|buyer|visitor|account|kunden?|patient|person|player|"
    "student|subscriber|donor|guest|card(holder)?|cliente|用户|客户|顧客|고객|клиент)"
)
_WHAT = (
    "((line)?items?|products?|prod|articles?|artikel|produkt|sku|stock|material|produit|producto|商品|产品|상품|товар)"
)

_NO_MOMENT = "ship|deliver|birth|due|update|candidate|zone|lifetime|times$|time(on|spent|to|in)|duration|dwell|elapsed"
_DURATION = (
    "(.*(duration|dwell(time)?|timeon(page|site)|timespent|engagementtime|watchtime).*)|(.*(seconds|minutes|"
    "points)|secs?|mins?)"
)
_NAMES = {
    "sequence": [
        f"(sequence|seq){_ID}?|sid",
        f"{_WHO}{_ID}",
        _WHO,
        f"{_WHO}(pseudo|anonymous|unique)id|(distinct|anonymous|fullvisitor|cookie|device)id|case{_ID}?|caseconceptname",
        f"(session|visit){_ID}?",
        f"{_WHO}(name|email)|(contact|buyer)?email(address)?|uid",
    ],
    "time": [
        "(order|invoice|transaction|purchase|event|sales?|bestell)?(datetime|timestamp|date|time|datum|day|zeit)",
        "ts|when|start|(created|ordered|purchased|paid|started|occurred|booked)(at|on)?(utc)?|"
        f"(?!.*({_NO_MOMENT})).*(date|time|datum).*",
        "position|step|order|week|month|t|eid",
    ],
    "item": [
        _WHAT,
        f"{_WHAT}(name|description|title|bezeichnung)|lineitemname",
        "description",
        f"{_WHAT}{_ID}",
        f"{_WHAT}?(sub)?category.*|department|{_WHAT}(sub)?cat{_ID}?",
        "page(path|title|name|url|location)?|url|path|screen(name)?|activity|conceptname|event(name|type)?|action|title",
    ],
    "utility": [
        "utility",
        "(line|net|sales?|total|extended)(amount|total|value|price|sales|revenue)",
        "(amount|sales|revenue|spend|spent|turnover|umsatz|betrag|montant|importe|金额|金額|금액|сумма)(eur|usd|gbp|chf)?",
    ],
    # These may be line amounts too, but a quantity with a price is the safer reading.
    "weak utility": [
        "value|total|subtotal|paid|wert",
        "profit|margin",
        "(?!discount|tax).*(amount|revenue)",
        "(?!ship|unit).*costs?(total)?|charges?|fee",
        _DURATION,
    ],
    "quantity": ["quantity|qty|units|menge|anzahl|count", ".*(quantity|qty).*"],
    "price": [
        "unit(price|profit|value)|(price|profit)(each|perunit)|einzelpreis",
        "(price|preis)(eur|usd|gbp|chf)?",
        ".*price",
    ],
    "basket": [f"(basket|order|invoice|receipt|transaction|ticket|document|beleg){_ID}?"],
}
# XES fixes these roles, and exports of it keep the names.
XES_ROLES = {"sequence": "case:concept:name", "item": "concept:name", "time": "time:timestamp"}
_LONGEST = 80
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _NAMES.items()}


@lru_cache(maxsize=20_000)
def rank(role: str, name: str) -> int | None:
    """Return how well a column's name fits a role: 0 is best, and None is not at all."""
    if len(name) > _LONGEST:
        return None
    # A nested field goes by its whole path, its last two parts or its last.
    keys = [squeezed("".join(name.split(".")[start:])) for start in (0, -2, -1)] + [squeezed(name.rpartition(":")[2])]
    return next((place for place, pattern in enumerate(_PATTERNS[role]) if any(map(pattern.fullmatch, keys))), None)


def is_amount(name: str) -> bool:
    return any(rank(role, name) is not None for role in ("utility", "weak utility", "price", "quantity"))


def is_duration(name: str) -> bool:
    return bool(re.fullmatch(_DURATION, squeezed(name[:_LONGEST])))


def is_profit(name: str) -> bool:
    return bool(re.search("(?i)profit|margin|gewinn|marge|pnl|earnings|bénéfice|beneficio|利润", name))


def is_id(name: str) -> bool:
    return bool(re.search(r"(?i:(^|[\W_])(id|uid|key|code|no|nr|number|zip|phone|ean|upc))$|[a-z](Id|ID)$", name[-30:]))


def is_known(name: str) -> bool:
    return len(name) < 40 and any(rank(role, name) is not None for role in _PATTERNS)


def name_by_place(place: int) -> str:
    """Return the name that a column without a header gets. Places count from 1."""
    return f"column {place}"


def is_unnamed(title: str) -> bool:
    return title in _UNNAMED


_UNNAMED = frozenset(map(name_by_place, range(1, 1001)))


def is_other_time(name: str) -> bool:
    """Return whether the name is that of a date which is not the event's, such as a day of delivery or of birth."""
    return bool(re.search(_NO_MOMENT, squeezed(name)))
