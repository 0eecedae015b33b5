"""Everything that fixes a sizing problem."""

from dataclasses import dataclass, field

from harmonix.water.epanet.network import Network
from harmonix.water.job.case import Case
from harmonix.water.job.sized import SizedPipes


@dataclass
class Job:
    """A network, its pipes' options and its cases, of which the file's own run is the first.

    Attributes
    ----------
    skipped_outages
        The pipes that are not shut, since each alone cuts a junction off.
    left_out
        The ids whose limits were dropped because the largest pipes miss them, by kind.
    doubts
        Sentences on what in the input may not be as the user means it.
    """

    network: Network
    sized: SizedPipes
    cases: list[Case]
    skipped_outages: list[str]
    doubts: list[str]
    left_out: dict[str, list[str]] = field(default_factory=dict)
