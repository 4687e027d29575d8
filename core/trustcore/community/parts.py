"""The parts that make up a community, and how they are wired to one another."""

from trustcore.cases.docket import Docket
from trustcore.community.admission import Admission
from trustcore.deferral import Deferral
from trustcore.drops.detector import DropDetector
from trustcore.graph.opinions import Opinions
from trustcore.polarity.solver import PolaritySolver
from trustcore.profiles import Profiles
from trustcore.reputation.contacts import Contacts
from trustcore.reputation.ratings import Ratings
from trustcore.risk.tracker import RiskTracker
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array
from trustcore.table import ScoreTable
from trustcore.users import Users


class Parts:
    """All of a community's state. `fold` changes it, and `snapshots` saves and restores it."""

    def __init__(self, settings: CommunitySettings) -> None:
        self.settings = settings
        self.users = Users()
        self.profiles = Profiles()
        self.table = ScoreTable(settings)
        self.deferral = Deferral(settings, self.table)
        self.opinions = Opinions()
        graph, blocks = self.opinions.graph, self.table.blocks
        self.solver = PolaritySolver(settings, graph, blocks["trust"])
        self.ratings = Ratings(settings.reputation)
        self.contacts = Contacts(settings, self.ratings, blocks["reputation"])
        self.social = None
        if settings.social.enabled:
            from trustcore.social import SocialTrust  # Only this part needs SciPy.

            self.social = SocialTrust(settings.social)
        self.risk = RiskTracker(settings, self.opinions, self.solver, blocks["risk"])
        self.cases = Docket(settings, self.opinions, self.solver, self.risk, blocks["risk"])
        self.drops = DropDetector(settings, self.opinions, self.solver)
        self.admission = Admission(settings, self.contacts.graph.index, *self.opinions.indexes)
        self.events = 0
        """Events that count: everything but repeats and refusals."""
        self.erasures = 0
        self.erased: dict[str, None] = {}
        """The names that were erased since the last window."""

    def grow(self) -> None:
        """Give every part a row for each user."""
        users = len(self.users.names)
        for part in (self.opinions, self.table, self.ratings, self.contacts, self.solver):
            part.grow(users)
        for follower in (self.risk, self.cases, self.drops, self.deferral):
            follower.grow(users)

    @property
    def harm_notes(self) -> tuple[Array, float, float]:
        """Where the fold over ratings notes harms, from when notes hold, and the time now."""
        now = self.admission.clock
        return self.drops.causes.reputation_harms, now - self.settings.drops.period, now

    def read_out(self) -> None:
        """Bring the other scores in line, once the solver has converged."""
        self.ratings.recount(*self.harm_notes)
        self.contacts.read_out()
        self.risk.update(self.admission.clock)
        self.cases.note_solve()

    def read_out_social(self) -> None:
        if self.social is not None:
            values = self.social.scores(len(self.users.names))
            self.table.blocks["social"].write("social_trust", values)
