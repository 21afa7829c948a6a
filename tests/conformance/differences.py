"""Where the gateway does not answer as a script expects, with exactly what it sends instead.

A script is played on past a wrong answer. It fails the check if what differs is not what is listed here, which
includes a listed script that no longer differs at all.
"""

from dataclasses import dataclass

from .script import NO_ANSWER


@dataclass(frozen=True)
class Difference:
    reason: str
    answers: dict[str, list[tuple[int, str]]]  # by script: its line, and the `gist` of what comes there


INTENDED = [
    Difference(
        "Tags that the gateway does not list are ignored, so that a member's engine may send its own.",
        {"14a_BadField": [(17, NO_ANSWER)], "14c_TagNotDefinedForMsgType": [(17, NO_ANSWER)]},
    ),
    Difference(
        "An order must have OrderQty (38) and TimeInForce (59), which stock FIX leaves optional."
        " The Reject names the missing tag before the fault that the script planted.",
        {
            "14b_RequiredFieldMissing": [(22, "35=3|34=3|45=3|371=38|372=D|373=1")],
            "14i_RepeatingGroupCountNotEqual": [(16, "35=3|34=2|45=2|371=59|372=D|373=1")],
            "RejectResentMessage": [(15, "35=3|34=3|45=2|371=59|372=D|373=1")],
            "ReverseRoute": [
                (11, "35=3|34=2|128=JCD|45=2|371=59|372=D|373=1"),
                (16, "35=3|34=3|115=JCD|45=3|371=59|372=D|373=1"),
                (21, "35=3|34=4|128=JCD|129=CS|45=4|371=59|372=D|373=1"),
                (26, "35=3|34=5|115=JCD|116=CS|45=5|371=59|372=D|373=1"),
                (31, "35=3|34=6|128=JCD|129=CS|145=CHI|45=6|371=59|372=D|373=1"),
                (36, "35=3|34=7|115=JCD|116=CS|144=CHI|45=7|371=59|372=D|373=1"),
            ],
        },
    ),
]

# The script is right and the gateway is wrong. An entry goes when its fault is mended.
KNOWN_FAULTS = []

OK, DIFFERS, FAULT, FAIL = "ok", "differs", "FAULT", "FAIL"


def judge(name, deviations, intended=INTENDED, faults=KNOWN_FAULTS):
    """Returns one of the four verdicts, and the lines that explain it."""
    listed = [each for each in intended + faults if name in each.answers]
    pinned = sorted(answer for each in listed for answer in each.answers[name])
    if sorted((each.line, each.gist) for each in deviations) != pinned:
        found = [str(each) for each in deviations] or ["it passes, so take it off the list of differences"]
        return FAIL, found + [f"listed for line {line}: {gist}" for line, gist in pinned]
    verdict = FAULT if any(each in faults for each in listed) else DIFFERS if listed else OK
    return verdict, [each.reason for each in listed]


def unplayed(names):
    """Listed scripts that are not among those played, whose entries therefore check nothing."""
    return sorted({name for each in INTENDED + KNOWN_FAULTS for name in each.answers} - set(names))
