"""One plain sentence for each paragraph that a fill, a cancel, a reject or the end of an auction can name.

The words are Strikebook's own, and not the rule text. docs/rules.md has the detail.
"""

from typing import Final

from strikebook.engine import rules
from strikebook.engine.protections import obvious_errors

_BOOK: Final = {
    rules.TICKS: "A price must be a whole number of the class's ticks.",
    rules.CUSTOMER_PRIORITY: "Priority Customers resting at a price are filled before anyone else, oldest first.",
    rules.ENTITLEMENT: "The lead Market Maker was quoting the best price, which earns it a set share after customers.",
    rules.SMALL_ORDER: "An order of five contracts or fewer goes whole to the lead Market Maker at the best price.",
    rules.DIRECTED: "The customer directed the order to this Market Maker, which takes the lead maker's share.",
    rules.PRIORITY_QUOTE: "Market Makers with tight two-sided quotes share by size, ahead of other professionals.",
    rules.PRO_RATA: "What customers and priority quotes leave at a price is shared among the rest by size.",
    rules.IOC: "An immediate-or-cancel order takes what it can here at once, and the rest is cancelled.",
    rules.FOK: "A fill-or-kill order trades in full at the national best price or better, or not at all.",
    rules.MARKET_ORDER: "A market order never rests, so what cannot trade or route is cancelled.",
    rules.DAY_ORDER: "A Day order expires at the close.",
    rules.REQUESTED: "The order was cancelled on request.",
    rules.REPLACE: "A replace keeps its place only at the same price and no larger size.",
    rules.QUOTE: "A quote replaces the maker's last one, and its bid must be below its own offer.",
}

_PROTECTIONS: Final = {
    rules.PRICE_PROTECTION: "An order may trade only a set number of ticks past the national best price that it found.",
    rules.ORDER_MONITOR: "An order priced far through the market, or a market order in a wide one, is refused.",
    rules.DISCONNECT: "The member asked for this order to be cancelled if its session dropped.",
    rules.KILL_SWITCH: "The operator cancelled the member's orders and quotes, and blocked new ones.",
    rules.SELF_TRADE: "The member's resting interest was cancelled so that it would not trade with itself.",
    rules.LIMIT_STATE: "Market orders are not taken while the stock is at or across its price bands.",
    rules.BOUNDS: "A put or a spread may not trade far outside what it could ever be worth.",
    rules.STRATEGY_PROTECTION: "A complex order may go only a set amount past the national price that it found.",
    rules.RISK_MANAGER: "The maker traded its chosen share of its quotes, so they are pulled until it resets.",
    rules.SINGLE_SIDE: "A trade used up this side of the maker's quote, which is blocked until it resets.",
    rules.ORDER_SIZE: "The order is larger than the member's own limit.",
    rules.OPEN_ORDERS: "The member has as many open orders as its limit allows.",
    rules.OPEN_CONTRACTS: "The order would take the member past its limit on open contracts.",
    rules.RISK_MONITOR: "The member sent or traded more in a short time than its own limit allows.",
    rules.NOT_ENTITLED: "The member does not have the right that this order or quote needs.",
}

_TRADING_DAY: Final = {
    rules.OPENING: "A series opens at the one price at which the most contracts can trade.",
    rules.OPENING_ROUTE: "At the opening, contracts were sent to another exchange that had a better price.",
    rules.OPENING_RANGE: "What is priced through the opening range and cannot be filled in it is cancelled.",
    rules.REFRESH_PAUSE: "The order used up a maker's quote, and waited at that price for fresh interest.",
    rules.HALT: "Nothing trades in a halt, which also ends auctions and pulls quotes.",
    rules.EXPIRY: "The series has expired.",
    rules.OPERATOR_CANCEL: "The operator cancelled the order.",
    rules.SERIES_DELISTED: "The series was delisted, which cancels every order in it and in its strategies.",
    rules.DELISTED: "The class was delisted, which cancels every order in it.",
}

_CROSSES: Final = {
    rules.CUSTOMER_CROSS: "Two Priority Customers cross at once, within the market and clear of resting customers.",
    rules.QCC: "The option part of a stock-tied trade of 1,000 or more crosses at once, within the national market.",
    rules.COMPLEX_CUSTOMER_CROSS: "Two Priority Customers cross a strategy at least a penny inside its market.",
    rules.COMPLEX_QCC: "A large stock-tied strategy crosses at once, with each leg within its national market.",
}

_ROUTING: Final = {
    rules.ROUTE_LOCKED: "The national market was locked or crossed, so the order went to another exchange at once.",
    rules.ROUTE_TESTS_MET: "The order was far larger than a better price elsewhere, so it was routed there at once.",
    rules.TIMER_TRADE: "While the order waited to be routed, someone here matched the other exchange's price.",
    rules.TIMER_SAME_SIDE: "An order that cannot wait is turned away while a Route Timer runs on its side.",
    rules.TIMER_END: "Nobody here matched a better price elsewhere before the Route Timer ended, so it was routed.",
}

_PRIME: Final = {
    rules.PRIME_ELIGIBLE: "A PRIME needs a class that offers it, and a size within the class's limits.",
    rules.PRIME_STOP: "The stop price must be within the national market and the Agency Order's limit.",
    rules.PRIME_SMALL_STOP: "A PRIME of under 50 contracts must be stopped a penny inside the national market.",
    rules.PRIME_PROCESS: "A series has one auction at a time.",
    rules.PRIME_SUBMISSION: "The paired orders must improve on a booked order, and cannot be changed once sent.",
    rules.PRIME_RESPONSE: "A response must oppose a running auction's order, and not cross our own market.",
    rules.PRIME_RESPONSE_CANCEL: "A response may be cancelled while its auction runs.",
    rules.PRIME_LEFTOVER: "The Agency Order fills from the best price to the stop, and unused interest is cancelled.",
    rules.PRIME_CUSTOMER: "At each price in an auction, Priority Customers are filled first, oldest first.",
    rules.PRIME_MAKER: "Market Makers with priority quotes share by size, after customers and any initiator's share.",
    rules.PRIME_PROFESSIONAL: "Other professionals share by size what customers and priority makers leave.",
    rules.PRIME_MARKETABLE_MIDPOINT: (
        "A marketable order ended the auction, and traded midway between the best response and the national price."
    ),
    rules.PRIME_LIMIT_MIDPOINT: (
        "An order ended the auction by beating a response, and traded midway between that response and its limit."
    ),
    rules.PRIME_SHARE: (
        "For guaranteeing the stop, the initiator gets up to 40% there (50% against one rival) and whatever is left."
    ),
    rules.PRIME_AUTO_MATCH: (
        "The initiator chose to match the responses at each price, and gets up to 40% of the balance at the last."
    ),
    rules.PRIME_STANDING: "Interest that showed at our best price before the auction goes ahead of responses there.",
    rules.PRIME_CUSTOMER_LOCK: (
        "A customer rested at this price on the agency's side, so responses fill both or the agency gives up a penny."
    ),
    rules.PRIME_LAST_PRIORITY: "The initiator chose to go last, and gets only what nobody else takes.",
    rules.PRIME_BALANCE: "An order on the agency's side ended the auction, and traded with the leftover responses.",
}

_SOLICITATION: Final = {
    rules.SOLICIT_ELIGIBLE: "A Solicitation needs a class that offers it, and at least 500 contracts.",
    rules.SOLICIT_PROCESS: _PRIME[rules.PRIME_PROCESS],
    rules.SOLICIT_SUBMISSION: "The two orders of a Solicitation have one price, and cannot be changed once sent.",
    rules.SOLICIT_RESPONSE: _PRIME[rules.PRIME_RESPONSE],
    rules.SOLICIT_RESPONSE_CANCEL: _PRIME[rules.PRIME_RESPONSE_CANCEL],
    rules.SOLICIT_PAIR: "Nobody bettered the price for the whole size, so the solicited order traded all of it.",
    rules.SOLICIT_OUTSIDE_NBBO: "The price was outside the national market at the end, so both orders were cancelled.",
    rules.SOLICIT_CUSTOMER_FILLS: "A customer rested at the price, so the book and the responses filled the order.",
    rules.SOLICIT_CUSTOMER_BLOCKS: "A customer rested at the price with too little beside it, so nothing traded.",
    rules.SOLICIT_IMPROVED: "Better prices covered the whole order, so they traded in place of the solicited order.",
}

_INTERPRETATIONS: Final = {
    rules.NOTICE: "A member must have told its customers about Solicitation before it uses it.",
    rules.SOLICITED_MAKER: "A Market Maker in the class cannot be the solicited side.",
    rules.MANAGED_OPPOSITE: "Hidden interest at a better price traded with the Agency Order before any auction.",
    rules.MANAGED_SAME_SIDE: "An auction cannot start while managed interest rests on the Agency Order's side.",
    rules.CPRIME_ELIGIBLE: "A cPRIME needs a class that offers it.",
    rules.CPRIME_STOP: "A cPRIME's stop must be a penny inside both the legs' market and the Strategy Book.",
    rules.CPRIME_REJECT: "A cPRIME cannot start while the strategy or a leg is busy, halted or unpriced.",
    rules.CPRIME_LAST_PRIORITY: "This edition of the rules does not let a cPRIME's initiator go last.",
    rules.CPRIME_LEG_END: "It ended early, because a leg became busy or the legs' market reached its prices.",
    rules.CPRIME_IMPLIED_END: "It ended early, because the legs' opposite price reached the stop.",
    rules.CPRIME_CUSTOMER_END: "It ended early, because a customer's order took away the leg prices that it needed.",
    rules.CPRIME_NBBO_END: "It ended early, because a leg's national market took away the leg prices that it needed.",
}

_COMPLEX: Final = {
    rules.STRATEGY: "A strategy has two to eight legs in one underlying, in ratios with no common factor.",
    rules.DERIVED: "A complex order was shown in one of its legs, and when that traded so did the other leg.",
    rules.COMPLEX_PRIORITY_INTEREST: "Strategy quotes as good as the legs' market share by size, after customers.",
    rules.NON_CONFORMING: "This edition of the rules takes no ratio wider than three to one.",
    rules.SMAT_EVENT: "A strategy waits while one of its legs is in an auction or a Route Timer.",
    rules.COMPLEX_ORIGIN: "The class does not let this origin rest on a Strategy Book.",
    rules.COMPLEX_IMMEDIATE: "A complex order trades only within its legs' market, and what cannot rest is cancelled.",
    rules.COMPLEX_CUSTOMER: "Priority Customers resting at a net price are filled first, oldest first.",
    rules.COMPLEX_MAKER: "Market Makers share a net price by size, after customers and priority quotes.",
    rules.COMPLEX_PRO_RATA: "What customers and Market Makers leave at a net price is shared among the rest by size.",
    rules.LEGGING: "The strategy traded against each leg's own book, in whole units at the legs' best prices.",
    rules.COMPLEX_AUCTION: "A Complex Auction clears at the one net price at which the most can trade.",
    rules.EXPOSURE: "The order reached its collar, and was auctioned at that price before going further.",
    rules.AUCTION_ONLY: "The order asked for a Complex Auction or nothing, so it never rests.",
    rules.STOCK_OPTION: "The stock leg goes to a broker, and if it fails the option trade is busted.",
    rules.COLLAR: "A complex order may not trade or rest beyond a collar around the national price that it found.",
}

_RULINGS: Final = {
    obvious_errors.OBVIOUS: "The trade was far enough from its theoretical price to be an obvious error.",
    obvious_errors.CATASTROPHIC: "The trade was far enough from its theoretical price to be a catastrophic error.",
    obvious_errors.IN_HALT: "A trade made during a halt is nullified.",
    obvious_errors.AGREED: "Both parties agreed to nullify or adjust the trade.",
    obvious_errors.BY_OPERATOR: "The operator nullified or adjusted the trade.",
}

# A PRIME and a Solicitation end in the same six ways.
_ENDINGS: Final = {
    "(A)": "The auction ran for its full time.",
    "(B)": "It ended early, because an order arrived that could trade at once.",
    "(C)": "It ended early, because an order arrived that was priced better than a response.",
    "(D)": "It ended early, because a response reached our best price on the Agency Order's side.",
    "(E)": "It ended early, because a quote locked another member's interest.",
    "(F)": "It ended early, because trading stopped.",
}

SENTENCES: Final[dict[str, str]] = {
    **_BOOK,
    **_PROTECTIONS,
    **_TRADING_DAY,
    **_CROSSES,
    **_ROUTING,
    **_PRIME,
    **_SOLICITATION,
    **_INTERPRETATIONS,
    **_COMPLEX,
    **_RULINGS,
    **{
        paragraph + letter: sentence
        for paragraph in (rules.PRIME_ENDINGS, rules.SOLICIT_ENDINGS)
        for letter, sentence in _ENDINGS.items()
    },
}
