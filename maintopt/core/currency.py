"""Where a currency stands beside an amount."""

import unicodedata


def with_currency(figure: str, currency: str | None) -> str:
    """An amount with its currency: "€500" for a sign, and "500 EUR" for a code or a word."""
    if currency and len(currency) <= 3 and unicodedata.category(currency[-1]) == "Sc":
        return f"{currency}{figure}"
    return f"{figure} {currency}" if currency else figure
