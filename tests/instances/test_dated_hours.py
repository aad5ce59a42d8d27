"""Calendars by date, beside weekly shifts and alone. Time 0 is a Monday at 08:00, and the unit is the hour."""

import pytest

from cellsched import InputError, read
from tests.instances.export_support import MONDAY, export, hours_in_words

pytestmark = pytest.mark.expects_notes("no cells")

SAW = "Part,Machine,Time;A,Saw,6"
WEEK = 7 * 24 - 8
DAYS_OPEN = "Date,Working day;2027-03-01,Y;2027-03-02,N;2027-03-03,Y;2027-03-06,Y;2027-03-07,N"


def hours_of(folder, **tables):
    return hours_in_words(read(export(folder, {"ops": SAW, **tables}), accept_suggestions=True, **MONDAY), until=WEEK)


@pytest.mark.parametrize(
    "shifts",
    ["Days,From,To;Mon-Fri,08:00,16:00", "Shift,Days,From,To;Early,Mon-Fri,08:00,12:00;Late,Mon-Fri,12:00,16:00"],
)
def test_a_working_day_keeps_the_weekly_shifts_and_a_working_saturday_gets_those_of_monday(tmp_path, shifts):
    assert hours_of(tmp_path, Shifts=shifts, Calendar=DAYS_OPEN) == "Saw 0-8 48-56 72-80 96-104 120-128"


def test_a_night_shift_runs_into_the_next_working_day(tmp_path):
    calendar = "Date,Working day;2027-03-01,Y;2027-03-02,Y"
    assert hours_of(tmp_path, Shifts="Days,From,To;Mon-Tue,22:00,06:00", Calendar=calendar) == "Saw 14-22 38-46"


def test_working_days_with_no_shifts_at_all_are_worked_round_the_clock(tmp_path):
    assert hours_of(tmp_path, Calendar=DAYS_OPEN) == "Saw 0-16 40-64 112-136"


def test_closed_days_alone_leave_the_others_open(tmp_path):
    assert hours_of(tmp_path, Calendar="Date,Working day;2027-03-02,N;2027-03-04,N") == "Saw 0-16 40-64 88-160"


def test_a_roster_may_say_off(tmp_path):
    shifts = "Shift,Days,From,To;Early,Mon-Sun,08:00,12:00;Late,Mon-Sun,12:00,16:00"
    roster = "Machine,Date,Shift;Saw,2027-03-01,Late;Saw,2027-03-02,Off;Saw,2027-03-03,Early"
    assert hours_of(tmp_path, Shifts=shifts, Roster=roster).startswith("Saw 4-8 48-52 ")


def test_a_roster_of_shifts_that_no_table_defines_is_refused(tmp_path):
    with pytest.raises(InputError, match="shift pattern 'Late'"):
        hours_of(tmp_path, Roster="Machine,Date,Shift;Saw,2027-03-01,Late;Saw,2027-03-02,Off")


def test_hours_for_each_date_need_their_start(tmp_path):
    with pytest.raises(InputError, match=r"at what time of day.*hours_per_day=Hours"):
        hours_of(tmp_path, Calendar="Date,Working day,Hours;2027-03-01,Y,4;2027-03-02,Y,8")
    cured = "Date,Working day,Hours,From;2027-03-01,Y,4,09:00;2027-03-02,Y,8,08:00"
    assert hours_of(tmp_path, Calendar=cured).startswith("Saw 1-5 24-32")


def test_downtime_for_one_shift_is_not_read_as_the_whole_day(tmp_path):
    with pytest.raises(InputError, match=r"column C \(Shift\): this heading has no certain role"):
        hours_of(tmp_path, Downtime="Machine,Date,Shift;Saw,2027-03-02,Night")
