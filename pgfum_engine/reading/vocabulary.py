"""The names that columns go by, most telling first."""

import re

_ID = "(id|uniqueid|no|nr|num|number|nummer|key|code|ref)"
_WHO = "(customers?|cust|household|user|client|member|shopper|buyer|visitor|account|kunden?|patient|person)"
_WHAT = "(items?|products?|prod|articles?|artikel|produkt|sku|stock|material)"

_NAMES = {
    "sequence": [
        f"(sequence|seq){_ID}?|sid",
        f"{_WHO}{_ID}",
        _WHO,
        f"(session|visit){_ID}?",
        f"{_WHO}(name|email)|email|uid",
    ],
    "time": [
        "(order|invoice|transaction|purchase|event|sales?|bestell)?(datetime|timestamp|date|time|datum|day|zeit)",
        "ts|when|(created|ordered|purchased)(at|on)?|(?!ship|deliver|birth|due).*(date|time|datum).*",
        "position|step|order|week|month|t|eid",
    ],
    "item": [
        _WHAT,
        f"{_WHAT}(name|description|title|bezeichnung)|lineitemname",
        "description",
        f"{_WHAT}{_ID}",
        f"{_WHAT}?(sub)?category.*|department",
        "page|url|event(name|type)?|action",
    ],
    "utility": [
        "utility",
        "(line|net|sales?|total|extended)(amount|total|value|price|sales|revenue)",
        "(amount|sales|revenue|spend|spent|turnover|umsatz|betrag|montant)(eur|usd|gbp|chf)?",
    ],
    # These may be line amounts too, but a quantity with a price is the safer reading.
    "weak utility": ["value|total|subtotal|paid|wert", "profit|margin", "(?!discount|tax).*(amount|revenue)"],
    "quantity": ["quantity|qty|units|menge|anzahl|count", ".*(quantity|qty).*"],
    "price": [
        "unit(price|profit|value)|(price|profit)(each|perunit)|einzelpreis",
        "(price|preis)(eur|usd|gbp|chf)?",
        ".*price",
    ],
    "basket": [f"(basket|order|invoice|receipt|transaction|ticket){_ID}?"],
}
_PATTERNS = {role: [re.compile(pattern) for pattern in patterns] for role, patterns in _NAMES.items()}


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def rank(role: str, name: str) -> int | None:
    """How well a column's name fits a role: 0 is best, and None is not at all."""
    key = squeezed(name)
    return next((place for place, pattern in enumerate(_PATTERNS[role]) if pattern.fullmatch(key)), None)


def is_known(name: str) -> bool:
    return len(name) < 40 and any(rank(role, name) is not None for role in _PATTERNS)
