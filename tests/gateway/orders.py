"""Members' messages, written as they look on the wire with `|` for SOH."""

from strikebook.cluster.passwords import THROWAWAY, hash_password

C50 = "XYZ270115C00050000"
C55 = "XYZ270115C00055000"
ABC = "ABC270115C00050000"
SPREAD = f"+1 {C50} -1 {C55}"
SPREAD_LEGS = f"555=2|600={C50}|608=OC|623=1|624=1|654=long|600={C55}|608=OC|623=1|624=2|654=short"
BUY_WRITE_LEGS = f"555=2|600=XYZ|608=ES|623=100|624=1|654=stock|600={C50}|608=OC|623=1|624=2|654=call"
NOW = "60=20261221-14:30:00.000"
PASSWORD = "correct horse"
HASH = hash_password(PASSWORD, THROWAWAY)


def exchange_config(**changes):
    return {
        "clock": "stepped",
        "durability": "os",
        "trading_date": "2026-12-21",
        "classes": {"XYZ": {"series": [C50, C55]}, "ABC": {"series": [ABC]}},
        "members": {
            "*": {"password_hash": HASH, "makes": ["*"], "solicitation_notice": True},
            "narrow": {"password_hash": HASH, "makes": ["ABC"], "drop_copy": False},
            "careful": {"password_hash": HASH, "makes": ["*"], "cancel_on_disconnect": True},
        },
    } | changes


def order(name, side, quantity, price, series=C50, origin=2, tif=0, more=""):
    terms = f"40=2|44={price}" if price else "40=1"
    side = {"buy": 1, "sell": 2}[side]
    return f"35=D|11={name}|38={quantity}|{terms}|54={side}|55={series}|59={tif}|204={origin}|{NOW}|{more}"


def complex_order(name, quantity, price, legs=SPREAD_LEGS, more=""):
    return f"35=AB|11={name}|38={quantity}|40=2|44={price}|59=0|204=2|167=MLEG|{NOW}|{more}|{legs}"


def cancel(name, original):
    return f"35=F|11={name}|41={original}|{NOW}"


def replace(name, original, side, quantity, price, series=C50):
    return order(name, side, quantity, price, series, more=f"41={original}").replace("35=D", "35=G")


def status(name):
    return f"35=H|11={name}|55=XYZ"


def allocations(*parts):
    return f"78={len(parts)}|" + "|".join(f"80={size}|204={origin}|9946=FIRM" for size, origin in parts)


def pair(name, quantity, price, kind=2, contras=None, more=""):
    """The agency, a Priority Customer, buys. Its contra is `<name>c`."""
    return (
        f"35=s|548=x{name}|549={kind}|38={quantity}|40=2|44={price}|55={C50}|{NOW}|{more}|552=2|"
        f"54=1|11={name}|{allocations((quantity, 0))}|54=2|11={name}c|{allocations(*contras or [(quantity, 1)])}"
    )


def complex_pair(name, quantity, price, kind=2, more=""):
    return (
        f"35=As|548=x{name}|549={kind}|38={quantity}|40=2|44={price}|{NOW}|{more}|73=2|"
        f"11={name}|{allocations((quantity, 0))}|11={name}c|{allocations((quantity, 1))}|{SPREAD_LEGS}"
    )


def mass_quote(name, *quotes):
    """Each quote is an instrument, a bid and an offer, for ten contracts a side."""
    entries = [
        f"299=e{at}|55={instrument}|132={bid}|133={ask}|134=10|135=10"
        for at, (instrument, bid, ask) in enumerate(quotes)
    ]
    return f"35=i|117={name}|296=1|302=set|295={len(entries)}|" + "|".join(entries)


def show(messages, *tags):
    """Each message as a line with these tags' values, and `-` for one that is absent."""
    return [" ".join(message.get(tag, "-") for tag in tags) for message in messages]
