"""How near the searches come to known optima of the further objectives, in a fixed number of evaluations.

As for the paper's objectives, a limit lies between what is reached with the search or guide, and without it.
"""

from tests import known_shops
from tests.heuristics.test_strength import mean_found


def test_the_beam_search_on_a_flow_shop():
    """252,687 is the best known flow time of Taillard's 61st."""
    assert mean_found(known_shops.flow_shop(896678084, 100, 5), "flow_time", 500_000) <= 1.007 * 252_687


def test_the_setups_of_one_machine():
    """The hidden order has none."""
    assert mean_found(known_shops.planted_line(1, 30, 1)[0], "setup_time", 300_000) <= 10
