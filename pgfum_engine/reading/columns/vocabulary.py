"""The names that columns go by."""

import re
from functools import lru_cache

from pgfum_engine.core.table import squeezed

TOTAL = r"(sub-?totals?|totals?|sum|summe|zwischensumme|gesamt\w*|ergebnis)"
# What stands between the steps of a history that is written in one cell.
STEP_SIGN = r"\s*(?:-+>|=>|>+|→|»)\s*"
_ID = "(id|uniqueid|no|nr|num|number|nummer|key|code|ref)"
_WHO = (
    "(customers?|cust?|household|user|client|member|shopper|buyer|visitor|account|kunden?|patient|person|player|"
    "student|subscriber|donor|guest|card(holder)?|cliente|用户|客户|顧客|고객|клиент)"
)
_WHAT = (
    "((line)?items?|products?|prod|articles?|artikel|produkt|sku|stock|material|produit|producto|商品|产品|상품|товар)"
)
_OTHER_TIME = (
    "ship|deliver|birth|due|update|candidate|zone|lifetime|times$|time(on|spent|to|in)|duration|dwell|elapsed|"
    "^(case)?end"
)
_DURATION = (
    ".*(duration|dwell(time)?|timeon(page|site)|timespent|engagementtime|watchtime).*|.*(seconds|minutes|points)|"
    "secs?|mins?"
)
# Each role has its names in ranks, the best first. Two columns of one rank are rivals.
_NAMES = {
    "sequence": [
        f"(sequence|seq|case){_ID}?|sid|caseconceptname",
        f"{_WHO}{_ID}",
        _WHO,
        f"{_WHO}(pseudo|anonymous|unique)id|(distinct|anonymous|fullvisitor|cookie|device)id",
        f"session{_ID}?|visit{_ID}",
        f"{_WHO}(name|email)|(contact|buyer)?email(address)?|uid",
    ],
    "time": [
        "(order|invoice|transaction|purchase|event|sales?|bestell)?(datetime|timestamp|date|time|datum|day|zeit)|时间",
        "ts|when|start|(created|ordered|purchased|paid|started|occurred|booked)(at|on)?(utc)?|"
        f"(?!.*({_OTHER_TIME})).*(date|time|datum).*",
        "position|step|order|visit|week|month|t|eid",
    ],
    "item": [
        _WHAT,
        f"{_WHAT}(name|description|title|bezeichnung)",
        "description",
        f"{_WHAT}{_ID}",
        "activity|conceptname",
        f"{_WHAT}?category.*|{_WHAT}cat{_ID}?",
        f"{_WHAT}?subcategory.*|department|{_WHAT}subcat{_ID}?",
        "page(path|title|name|url|location)?|url|path|screen(name)?|event(name|type)?|action|title",
    ],
    "utility": [
        "utility",
        "(line|net|sales?|total|extended)(amount|total|value|price|sales|revenue)|"
        "(amount|sales|revenue|spend|spent|turnover|umsatz|betrag|montant|importe|金额|金額|금액|сумма)(eur|usd|gbp|chf)?",
    ],
    # These may be a line's amount too, but less plainly so than a quantity with a price.
    "weak utility": [
        "value|total|subtotal|paid|wert|profit|margin|(?!discount|tax).*(amount|revenue)|"
        f"(?!ship|unit).*costs?(total)?|charges?|fee|{_DURATION}"
    ],
    "reading": ["value|score|reading|measurement|result|rating"],
    "quantity": ["quantity|qty|units|menge|anzahl|count", ".*(quantity|qty).*"],
    "price": [
        "unit(price|profit|value)|(price|profit)(each|perunit)|einzelpreis",
        "(price|preis)(eur|usd|gbp|chf)?",
        ".*price",
    ],
    "basket": [f"(basket|order|invoice|receipt|transaction|ticket|document|beleg){_ID}?"],
}
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _NAMES.items()}
# The ranks of the item that name a product, its name and its code.
_PRODUCT_RANKS = (0, 1, 3)
# XES fixes these roles, and exports of it keep the names.
XES_ROLES = {"sequence": "case:concept:name", "item": "concept:name", "time": "time:timestamp"}
# A longer text is a sentence, and would slow the matching.
_LONGEST_NAME = 80


@lru_cache(maxsize=20_000)
def rank(role: str, name: str) -> int | None:
    """Return how well a column's name fits a role: 0 is best, and None is not at all."""
    if len(name) > _LONGEST_NAME:
        return None
    # A nested field goes by its whole path, its last two parts or its last.
    keys = [squeezed("".join(name.split(".")[start:])) for start in (0, -2, -1)]
    keys.append(squeezed(name.rpartition(":")[2]))
    return next((place for place, pattern in enumerate(_PATTERNS[role]) if any(map(pattern.fullmatch, keys))), None)


def is_named(role: str, name: str) -> bool:
    return rank(role, name) is not None


def names_a_product(name: str) -> bool:
    """Return whether the column is called a product, or a product's name or code."""
    return rank("item", name) in _PRODUCT_RANKS


def is_amount(name: str) -> bool:
    return any(is_named(role, name) for role in ("utility", "weak utility", "price", "quantity"))


def is_duration(name: str) -> bool:
    return bool(re.fullmatch(_DURATION, squeezed(name[:_LONGEST_NAME])))


def is_profit(name: str) -> bool:
    return bool(re.search("(?i)profit|margin|gewinn|marge|pnl|earnings|bénéfice|beneficio|利润", name))


def is_id(name: str) -> bool:
    words = r"(?i:(^|[\W_])(id|uid|key|code|no|nr|number|zip|phone|ean|upc)$|^id[\W_])"
    return bool(re.search(rf"{words}|[a-z](Id|ID)$", name[:_LONGEST_NAME]))


def is_known(name: str) -> bool:
    return any(is_named(role, name) for role in _PATTERNS)


def is_other_time(name: str) -> bool:
    """Return whether the name is that of a date which is not the event's, such as a day of delivery or of birth."""
    return bool(re.search(_OTHER_TIME, squeezed(name)))


def name_by_place(place: int) -> str:
    """Return the name that a column without a header gets. Places count from 1."""
    return f"column {place}"


def is_unnamed(column_name: str) -> bool:
    return bool(re.fullmatch(r"column \d+", column_name))
