"""Silences members' connections, so that they log on again while the gateway still holds the old ones."""

from strikebook.errors import StrikebookError
from tests.chaos.faults.fault import Fault
from tests.chaos.faults.proxy import Proxy
from tests.chaos.quickfix_member import QuickFixMember
from tests.chaos.traffic import TRANSPORTS

_MEMBERS = (QuickFixMember.name, "mm2", "broker1")  # the last two are Python clients, on TCP and on ZeroMQ


class HalfOpen(Fault):
    name = "half-open"

    def lacks(self):
        return QuickFixMember.lacks()

    def connect(self, held):
        spec, self._proxies = self.chaos.cluster.spec, {}
        for name in _MEMBERS:
            target = getattr(spec.gateways[spec.member(name).gateway], TRANSPORTS.get(name, "tcp"))
            self._proxies[name] = held.enter_context(Proxy(target.host, target.port))
            self.chaos.addresses[name] = self._proxies[name].address

    def strike(self, victims):
        chaos, traffic = self.chaos, self.chaos.traffic
        quickfix = traffic.traders[QuickFixMember.name]
        if not traffic.until(lambda: not any(traffic.traders[name].outage for name in _MEMBERS)):
            raise StrikebookError(f"{', '.join(_MEMBERS)} did not all log on")
        logons = quickfix.logons
        for proxy in self._proxies.values():
            proxy.go_silent()
        traffic.run(chaos.dice.uniform(0.2, 0.6))
        # Every third time, QuickFIX has only its own heartbeats to go by.
        for name, proxy in self._proxies.items():
            if name != quickfix.name or chaos.struck[self.name] % 3:
                proxy.tell_member()
        if not traffic.until(lambda: quickfix.logons > logons):
            raise StrikebookError("QuickFIX could not log on again after its connection went silent")
        for proxy in self._proxies.values():  # the Python client's heartbeats are too slow to wait for
            proxy.tell_gateway()
        chaos.kill(victims)
