"""What a result's `run` keeps of the sheets from which its shop was read. It keeps nothing of what was left out."""

from dataclasses import replace

from cellsched.instances.formats.mapping.left_out import is_for_lists, names_unused
from cellsched.instances.instance import Instance, sheet_facts_of
from cellsched.results.run_records import SchedulingRecord


def account_of(instance: Instance) -> SchedulingRecord:
    sheets = sheet_facts_of(instance)
    account = SchedulingRecord(
        reading=sheets.reading,
        descriptions=sheets.descriptions,
        step_descriptions=sheets.step_descriptions,
        descriptions_are_chosen=bool(sheets.descriptions),
        shifts_known_until=sheets.shifts_known_until,
    )
    return fit_to_pass_on(account)


def account_in(run: SchedulingRecord) -> SchedulingRecord:
    """What the run says of its shop, which stays true of any timetable."""
    return SchedulingRecord(
        reading=run.reading,
        descriptions=run.descriptions,
        step_descriptions=run.step_descriptions,
        descriptions_are_chosen=run.descriptions_are_chosen,
        shifts_known_until=run.shifts_known_until,
        replanned=run.replanned and run.replanned.without_changes(),
    )


def fit_to_pass_on(run: SchedulingRecord) -> SchedulingRecord:
    """Without the columns that nobody has asked for, and the names of what was left out."""
    descriptions = run.descriptions
    if not run.descriptions_are_chosen:
        descriptions = {
            part: {heading: text for heading, text in texts.items() if is_for_lists(heading)}
            for part, texts in descriptions.items()
        }
    reading = tuple(line for line in run.reading if not names_unused(line))
    return replace(run, reading=reading, descriptions=descriptions)
