"""Members and subscribers at work on a running exchange, all on the calling thread."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from strikebook.client.errors import ClientError
from strikebook.client.feed import Feed
from strikebook.client.feed_messages import Rfr
from strikebook.errors import StrikebookError
from strikebook.marketdata.wire import FEEDS
from tests.chaos.checker import check
from tests.chaos.exchange import BROKERS, CLASSES, MAKERS, away_statements
from tests.chaos.flow import Flow
from tests.chaos.member import Member
from tests.chaos.transcript import Transcript

PATIENCE_S = 60.0  # what has not come by then is lost
_TURN_S = 0.01
_LONGEST_CATCH_UP_S = 0.1
TRANSPORTS = {name: ("tcp", "zmq")[number // 2 % 2] for number, name in enumerate(MAKERS + BROKERS)}


class Traffic:
    """Nothing is sent or read except during a call.

    `guests` are kinds of trader that choose their own requests, as `QuickFixMember` does.
    `addresses` are for the members that reach their gateway by way of something else.
    """

    def __init__(self, cluster, seed, requests_per_s, recorded=True, guests=(), addresses=None):
        addresses = addresses or {}
        self.transcript = Transcript() if recorded else None
        if self.transcript:
            limits = {
                name: each.settings.get("max-order-size") for name, each in cluster.spec.members.items()
            }
            self.transcript.largest_order = {name: int(most) for name, most in limits.items() if most}
        self.requests_per_s = requests_per_s
        self._cluster = cluster
        self.longest_pause_s = 0.0  # between two acceptances; its reader may reset it
        self._due_s = self._accepted_s = time.monotonic()
        with ExitStack() as held:
            self._worker = held.enter_context(ThreadPoolExecutor(1))
            # One subscriber to several feeds would pass over the messages that they have in common.
            self._feeds = {name: held.enter_context(self._subscribe([name])) for name in FEEDS}
            self.members = []
            for name, transport in TRANSPORTS.items():
                member = Member(cluster.layout.root, name, transport, self.transcript, addresses.get(name))
                self.members.append(member)
                held.callback(member.line.close)
            self.guests = [
                held.enter_context(kind(cluster, seed, self.transcript, addresses.get(kind.name)))
                for kind in guests
            ]
            self.traders = {each.name: each for each in self.members + self.guests}
            self._held = held.pop_all()
        makers, self._brokers = self.members[: len(MAKERS)], self.members[len(MAKERS) :]
        self._flow = Flow(seed, cluster.listing, makers, self._brokers, self._feeds["tom"].top)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._held.close()

    def until(self, condition, timeout_s=PATIENCE_S):
        """Trades until the condition holds, and returns whether it came to."""
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            if time.monotonic() > deadline_s:
                return False
            self._turn()
        return True

    def run(self, seconds):
        self.until(lambda: False, seconds)

    def during(self, blocking_call):
        """Trades while another thread makes the call, and returns its result."""
        future = self._worker.submit(blocking_call)
        self.until(future.done, float("inf"))
        return future.result()

    def burst(self, count):
        """Sends that many requests at once, so that the exchange is in the middle of something."""
        for _ in range(count):
            self._flow.act()
        for member in self.members:
            member.line.network.flush()

    def warm_up(self):
        """Trades until everything has happened once, so that no run passes on traffic that does nothing."""
        deadline_s = time.monotonic() + PATIENCE_S
        while missing := check(self.transcript).never_seen():
            if time.monotonic() > deadline_s:
                raise StrikebookError(f"the traffic never led to {', '.join(missing)}")
            self.run(0.5)

    def prove_trading(self):
        """Trades until every class has accepted an order that was sent after this call began."""
        probes = dict.fromkeys(CLASSES)

        def accepted():
            for member, underlying in zip(self._brokers, CLASSES, strict=False):
                probe = probes[underlying]
                if (probe is None or probe.error) and member.has_room:
                    series = self._cluster.listing.classes[underlying].series[0].series
                    probes[underlying] = member.send.buy(1, series, "0.01", tif="ioc")
            return all(probe and probe.answered and not probe.error for probe in probes.values())

        if not self.until(accepted):
            causes = [
                str(probe.error or "no answer")
                for probe in probes.values()
                if probe and not probe.exchange_id
            ]
            causes += [f"{name}: {each.outage}" for name, each in self.traders.items() if each.outage]
            raise StrikebookError(f"trading did not resume in {PATIENCE_S:g} s: {'; '.join(causes)}")

    def finish(self):
        """Cancels everything, waits for what is still on its way, and returns the checker's verdict."""
        self.requests_per_s = 0
        traders = self.traders.values()
        self.until(lambda: all(each.answered for each in traders))
        for each in traders:
            each.cancel_everything()
        self.until(lambda: all(each.flat for each in traders))
        deadline_s = time.monotonic() + PATIENCE_S / 2
        while self._take_stock().findings and time.monotonic() < deadline_s:
            self.run(1)  # a bust or a feed message may still be on its way
        for member in traders:
            try:
                member.hear_everything_again()
            except ClientError as error:  # the checker counts what did not come
                print(f"{member.name}: {error}")
        return self._take_stock()

    def _take_stock(self):
        transcript = self.transcript
        transcript.filled_away = away_statements(self._cluster.control)
        with self._subscribe(FEEDS) as fresh:
            transcript.fresh_tops = dict(fresh.book.tops)
        for name, feed in self._feeds.items():
            transcript.published[name] += feed.sync()
        transcript.tops = self._feeds["tom"].book.tops | self._feeds["ctom"].book.tops
        return check(transcript)

    def _subscribe(self, feeds):
        return Feed(self._cluster.spec.feed.recovery.url, feeds=feeds, timeout=PATIENCE_S)

    def _turn(self):
        now_s = time.monotonic()
        self._due_s = max(self._due_s, now_s - _LONGEST_CATCH_UP_S)
        while self.requests_per_s and self._due_s <= now_s:
            self._due_s += 1 / self.requests_per_s
            self._flow.act()
        for name, feed in self._feeds.items():
            messages = feed.drain()
            if self.transcript:
                self.transcript.published[name] += messages
            for message in messages:
                if isinstance(message, Rfr) and name == "ais" and self.requests_per_s:
                    self._flow.respond(message)
        for member in self.members:
            if member.turn():
                self.longest_pause_s = max(self.longest_pause_s, now_s - self._accepted_s)
                self._accepted_s = now_s
        for guest in self.guests:
            guest.turn(trading=bool(self.requests_per_s))
        time.sleep(max(0.0, now_s + _TURN_S - time.monotonic()))
