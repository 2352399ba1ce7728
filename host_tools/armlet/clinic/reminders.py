"""A calendar that reminds a patient on the days of their plan, and names no exercise."""

from datetime import UTC, datetime, time, timedelta
from uuid import NAMESPACE_URL, uuid5

from icalendar import Alarm, Calendar, Event

from armlet.clinic.forms import Reminder
from armlet.clinic.patients import day_of
from armlet.clinic.tables import Patient, Plan
from armlet_export.errors import ArmletError

_WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
_LASTS = timedelta(minutes=15)


def calendar_of(
    patient: Patient, plan: Plan | None, form: Reminder, clinic_url: str, now_s: float
) -> bytes:
    """Its time has no zone, so it follows the patient's own clock through summer and travel."""
    if not plan or not plan.items:
        raise ArmletError("there are no exercises yet, so there is nothing to be reminded of")
    weekdays = sorted({weekday for item in plan.items for weekday in item["days"]})
    today = day_of(patient, now_s)
    first = today + timedelta(min((weekday - today.weekday()) % 7 for weekday in weekdays))

    alarm = Alarm()
    alarm.add("action", "DISPLAY")
    alarm.add("description", form.title)
    alarm.add("trigger", timedelta(0))

    event = Event()
    # The same each time, so that a calendar can replace the last reminder with a new one.
    event.add("uid", str(uuid5(NAMESPACE_URL, f"{clinic_url}patients/{patient.id}")))
    event.add("dtstamp", datetime.fromtimestamp(now_s, UTC))
    event.add("dtstart", datetime.combine(first, time.fromisoformat(form.time)))
    event.add("duration", _LASTS)
    event.add("rrule", {"freq": "weekly", "byday": [_WEEKDAYS[day] for day in weekdays]})
    event.add("summary", form.title)
    event.add_component(alarm)

    calendar = Calendar()
    calendar.add("prodid", "-//Armlet//Reminders//EN")
    calendar.add("version", "2.0")
    calendar.add_component(event)
    return calendar.to_ical()
