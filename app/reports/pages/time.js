// Times in words, and days and weeks. A time is in the shop's own unit.

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const HOUR = data.calendar && 3600 / data.calendar.seconds;
const DAY = 24 * HOUR, WEEK = 7 * DAY;
// The last Monday midnight at or before time 0. Days and weeks are counted from it.
const MONDAY = data.calendar ? -((((START / 3.6e6 + 72) % 168) + 168) % 168) * HOUR : 0;
const THIS_YEAR = data.calendar && momentAt(data.now).getUTCFullYear();

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const hasDate = (time) => data.calendar && momentAt(time).getUTCFullYear() <= 9999;
const clockText = (time) => isoDate(time).slice(11, data.calendar.seconds === 1 ? 19 : 16);

function dayText(time, withYear = false) {
  const moment = momentAt(time), year = moment.getUTCFullYear();
  const day = `${WEEKDAYS[moment.getUTCDay()]} ${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}`;
  return withYear || year !== THIS_YEAR ? `${day} ${year}` : day;
}

const when = (time) => (hasDate(time) ? `${dayText(time)} ${clockText(time)}` : number(time));
// What is due at midnight is due at the end of the day before.
const dueText = (time) => (hasDate(time) && isoDate(time).endsWith("00:00:00") ? `${dayText(time - DAY / 2)} 24:00` : when(time));
const NOW_TEXT = data.calendar ? `${dayText(data.now, true)} ${clockText(data.now)}` : `time ${number(data.now)}`;

// As `duration_text` in reports/wording.py has it.
function durationText(length) {
  if (length < 0) return `-${durationText(-length)}`;
  if (!data.calendar) return counted(Number(length.toFixed(8)), "time unit");
  const seconds = length * data.calendar.seconds, minutes = Math.round(seconds / 60), hours = Math.round(seconds / 3600);
  if (minutes >= 24 * 60) return counted(Math.floor(hours / 24), "day") + (hours % 24 ? ` ${hours % 24} h` : "");
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  return seconds >= 60 || !seconds ? `${minutes} min` : `${Number(seconds.toPrecision(2))} s`;
}

// The least of 1, 2, 5, 10, 20 and so on that is at least so long.
function roundLength(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

// Periods follow the clock, so a day on which that changes is an hour short or long.
const shownStart = (time, length) => MONDAY + Math.floor((onClock(time) - MONDAY) / length + 1e-9) * length;
const periodStart = (time, length) => offClock(shownStart(time, length));

function periods(from, to, length) {
  const first = shownStart(from, length), count = Math.max(1, Math.ceil((onClock(to) - first) / length - 1e-9));
  return Array.from({ length: count }, (_, k) => ({ start: offClock(first + k * length), end: offClock(first + (k + 1) * length) }));
}

function periodText({ start, end }, withYear = false) {
  if (!data.calendar) return `${number(start)} to ${number(end)}`;
  return end - start > 1.5 * DAY ? `Week of ${dayText(start, withYear).slice(4)}` : dayText(start, withYear);
}
