"""What a person does on the page, by the labels that they see."""

from playwright.sync_api import expect

from strikebook.cluster import web
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.model.instruments import underlying_of

PATIENCE_MS = 60_000  # every wait is for a condition, so only a failure takes this long


class Visitor:
    def __init__(self, context, layout):
        context.set_default_timeout(PATIENCE_MS)
        self.page = context.new_page()
        self.address = web.address(layout)
        self.token = web.token(layout)
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(error.stack))
        self.page.on("console", self._note_console)
        self.page.on("request", self._note_request)

    def open(self, series, token):
        query = f"?class={underlying_of(series)}&series={series}" if series else ""
        self.page.goto(f"{self.address}/{query}" + (f"#token={self.token}" if token else ""))
        expect(self["#link"]).to_have_text("Live" if token else "Live, read-only")
        if series:
            expect(self["#strikes [data-chosen]"]).to_be_visible()
        return self

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def go_to(self, view):
        self.page.get_by_role("navigation").get_by_role("link", name=view).click()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def log_on(self, member):
        self["#logon"].get_by_label("Member").fill(member)
        self["#logon"].get_by_label("Password").fill(DEMO_PASSWORD)
        self.press("Log on")
        expect(self["#ticket-member"]).to_have_text(member)

    def send(self, quantity, price, kind="Order", clordid=""):
        """Buys, and returns once the exchange has answered."""
        ticket = self["#order"]
        ticket.get_by_role("radio", name=kind).check()
        ticket.get_by_label("Quantity").fill(str(quantity))
        ticket.locator("[name=price]").fill(price)
        if clordid:
            ticket.get_by_label("ClOrdID").fill(clordid)
        with self.page.expect_response(lambda response: response.request.method == "POST"):
            self["#send"].click()
        expect(ticket).not_to_have_attribute("aria-busy", "true")

    def run_control(self, name, **arguments):
        """Returns the answer's entry."""
        self.go_to("Controls")
        self[f'#catalogue [data-name="{name}"]'].click()
        for argument, value in arguments.items():
            self[f"#arguments [name={argument}]"].fill(value)
        before = self["#answers li"].count()
        self.press("Run")
        expect(self["#answers li"]).to_have_count(before + 1)
        return self["#answers li"].first

    def cell(self, strike, column):
        """Such as `cell(50, "call.ask")`."""
        return self[f'#strikes tr:has(th:text-is("{strike}")) td.{column}']

    def _note_console(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def _note_request(self, request):
        if not request.url.startswith(self.address + "/"):
            self.faults.append(f"the page asked for {request.url}")
