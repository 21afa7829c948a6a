"""Small recordings, and what they should give."""

import zipfile
from datetime import date, time

from strikebook.cluster.calendar import instant_ns

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00047500"
OPEN_NS = instant_ns(date(2027, 1, 4), time(9, 30))
SECOND = 10**9
PLAIN = f"""\
time,symbol,bid,bid_size,ask,ask_size
2027-01-04 09:30:00,{CALL},1.20,10,1.25,20
2027-01-04 09:30:00,{PUT},0.40,5,0.45,6
2027-01-04 09:30:00,XYZ,50.10,300,50.12,200
2027-01-04 09:31:00,{CALL},1.30,11,1.35,21
2027-01-04 09:31:00,XYZ,50.30,100,50.31,100
2027-01-04 13:05:00,{PUT},0.30,7,0.35,8
"""
EXPECTED = [
    (0, [("CBOE", CALL, 120, 10, 125, 20), ("CBOE", PUT, 40, 5, 45, 6)], [("XYZ", 5010, 5012)]),
    (60, [("CBOE", CALL, 130, 11, 135, 21)], [("XYZ", 5030, 5031)]),
    (12_900, [("CBOE", PUT, 30, 7, 35, 8)], []),
]


def played(market):
    """With each time as seconds since the open."""
    return [
        ((time_ns - market.open_ns) / SECOND, quotes, stocks) for time_ns, quotes, stocks in market.batches()
    ]


def bar(minute, bid, bid_size, ask, ask_size):
    """A row of Lean's for that many minutes after the open, whose open, high and low are far from its close."""
    sides = (
        f"{p + 5000},{p + 9000},{p - 100},{p},{size}" if p else ",,,,0"
        for p, size in ((bid, bid_size), (ask, ask_size))
    )
    return ",".join([str(34_200_000 + 60_000 * minute), *sides])


def lean_files(day="20270104"):
    return {
        f"{day}_xyz_minute_quote_american_call_500000_20270115.csv": [
            bar(0, 12000, 10, 12500, 20),
            bar(2, 13000, 11, 13500, 21),
        ],
        f"{day}_xyz_minute_quote_american_put_475000_20270115.csv": [bar(1, 0, 0, 4500, 6)],
        f"{day}_xyz_minute_quote.csv": [bar(-1, 501000, 300, 501200, 200), bar(0, 503000, 100, 503150, 100)],
    }


def write_lean(folder, files, zipped=True):
    for name, rows in files.items():
        kind, style = ("option", "_american") if "american" in name else ("equity", "")
        parent = folder / kind / "usa" / "minute" / name.split("_")[1]
        parent.mkdir(parents=True, exist_ok=True)
        if zipped:
            with zipfile.ZipFile(
                parent / f"{name[:8]}_quote{style}.zip", "a", zipfile.ZIP_DEFLATED
            ) as archive:
                archive.writestr(name, "\n".join(rows))
        else:
            (parent / name).write_text("\n".join(rows))
    return folder
