"""The reinsertion search's settings, chosen on generated shops."""

from typing import NamedTuple


class ReinsertionStepParameters(NamedTuple):
    most_parts: int = 4  # that one step takes out
    late_share: float = 0.3  # of the steps begin with a part that costs something
    related_share: float = 0.6  # of the steps take parts that are near each other on a machine
    cell_share: float = 0.2  # of the parts go back into a random cell of their own machines
    old_cell_share: float = 0.0  # of the parts go back into the cell that an old timetable gave them
    most_stops: float = 2.0  # a step takes each delay to meet up to so many times its machine's usual stops
    machine_price: float = 0.5  # of a machine's time, at most, in units of `usual_cost` for a mean time
    whole_assembly_share: float = 0.3  # of the steps also take the components of their parts
    highest_push_price: float = 3.0  # in the choice of a crew: of delaying its next duty, against waiting for it


class ThermostatParameters(NamedTuple):
    rising_share: float = 0.08  # of the steps should raise the cost, at a planned temperature of 1
    power: float = 0.55  # of the planned temperature, with which that share grows
    gain: float = 0.3  # the most that one observation changes the factor, as a logarithm
    few_rises: float = 5  # an observation with fewer counts for little
    factors: tuple[float, float] = (0.05, 4.0)  # the least and the most


class ReinsertionParameters(NamedTuple):
    """Temperatures are the first and the last, in units of `usual_cost`."""

    steps: ReinsertionStepParameters = ReinsertionStepParameters()
    thermostat: ThermostatParameters = ThermostatParameters()
    thermostat_with_setups: ThermostatParameters = ThermostatParameters(rising_share=0.055)
    tardiness_temperatures: tuple[float, float] = (5.0, 0.2)
    annealing_moves: float = 0.5  # of the annealer, for each evaluation that is spent on steps, where they are mixed
    annealing_temperature: float = 0.5  # of those moves, as a share of the steps'
    makespan_temperatures: tuple[float, float] = (1.0, 0.1)
    makespan_cut: tuple[float, float] = (0.1, 1.5)  # the range from the best makespan to the cap, in mean times
    makespan_late_share: float = 0.9
    steps_to_mend: int = 1000  # for each part
    steps_per_member: int = 200  # for each part. A longer run anneals several timetables side by side
    most_members: int = 12
    most_steps: int = 200  # in a run, times the square of the number of parts


PRICED_PARAMETERS = ReinsertionParameters(  # where changes have a price. More heat would lose the old order for good
    steps=ReinsertionStepParameters(old_cell_share=0.7),
    tardiness_temperatures=(2.0, 0.2),
)
