"""The latest answers to a member's requests, kept for any that it sends again."""
# Compiled with mypyc.

from collections import deque
from typing import Final, final

REMEMBERED_ANSWERS: Final = 10_000  # each refused entry of a mass quote counts as one more

# The member's id, the request id, the scope, the count, the refused entries, the rule and the text.
Answer = tuple[str, int, int, int, tuple[tuple[str, str, str, str], ...], str, str]


@final
class Answered:
    """For one type of message, so that a stream of quotes does not push out a mass cancel."""

    def __init__(self) -> None:
        self.answers: deque[Answer] = deque()  # oldest first
        self._weight = 0

    def add(self, answer: Answer) -> None:
        self.answers.append(answer)
        self._weight += 1 + len(answer[4])
        while self._weight > REMEMBERED_ANSWERS and len(self.answers) > 1:
            self._weight -= 1 + len(self.answers.popleft()[4])

    def find(self, client_id: str) -> Answer | None:
        """Repeats are rare and recent, so a search costs less than an index."""
        for answer in reversed(self.answers):
            if answer[0] == client_id:
                return answer
        return None
