"""The parts that make up a community, and how they are wired to one another."""

from trustcore.community.admission import Admission
from trustcore.drops.detector import DropDetector
from trustcore.graph.opinions import Opinions
from trustcore.polarity.solver import PolaritySolver
from trustcore.profiles import Profiles
from trustcore.reputation.contacts import Contacts
from trustcore.reputation.ratings import Ratings
from trustcore.settings import CommunitySettings
from trustcore.social import SocialTrust
from trustcore.table import ScoreTable
from trustcore.users import Users


class Parts:
    """All of a community's state. `fold` changes it, and `snapshots` saves and restores it."""

    def __init__(self, settings: CommunitySettings) -> None:
        self.settings = settings
        self.users = Users()
        self.profiles = Profiles()
        self.table = ScoreTable(settings)
        self.opinions = Opinions()
        graph, blocks = self.opinions.graph, self.table.blocks
        self.solver = PolaritySolver(settings, graph, blocks["trust"])
        self.ratings = Ratings(settings.reputation)
        self.contacts = Contacts(settings, self.ratings, blocks["reputation"])
        self.social = SocialTrust(settings.social) if settings.social.enabled else None
        self.drops = DropDetector(settings, graph, self.solver)
        self.admission = Admission(
            settings, graph.index, self.opinions.ballot_index, self.contacts.graph.index
        )
        self.events = 0
        """Events that count: everything but repeats and refusals."""
        self.erasures = 0
        self.erased: dict[str, None] = {}
        """The names that were erased since the last window."""

    def grow(self) -> None:
        """Give every part a row for each user."""
        users = len(self.users.names)
        self.opinions.graph.grow(users, users)
        for part in (self.table, self.ratings, self.contacts, self.solver, self.drops):
            part.grow(users)

    def read_out_social(self) -> None:
        if self.social is not None:
            values = self.social.scores(len(self.users.names))
            self.table.blocks["social"].write("social_trust", values)
