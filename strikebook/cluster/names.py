"""The one rule for a member's name, whether it is in a config, a logon or an operator's command."""

import re
from typing import Final

DROP_COPY_SUFFIX: Final = "-DROP"
# Names end up in file names, FIX fields, logs and metric labels, so they are kept plain.
COMP_ID: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,31}")


def is_member_name(name: str) -> bool:
    return COMP_ID.fullmatch(name) is not None
