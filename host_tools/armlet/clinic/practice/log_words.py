"""What the access log calls each request about a patient."""

from armlet.clinic.practice.log import CHANGE, EXPORT, READ

# By the name of the route's function. A page shares its words with the requests that keep it
# fresh, so that they count as one look.
_WORDS = {
    "patient_page": "Progress",
    "progress_part": "Progress",
    "show_patient": "Progress",
    "report_page": "Report to print",
    "sets_page": "Sets",
    "set_page": "Sets",
    "settings_page": "Settings",
    "plan_page": "Plan",
    "lesson_page": "Teaching",
    "show_lesson": "Teaching",
    "show_media": "Photo or video",
    "patient_log_page": "Access log",
    "show_care": "Who has access",
    "add_patient": "Add the patient",
    "change_patient": "Change the patient's details",
    "delete_patient": "Delete the patient",
    "give_band": "Give a band",
    "take_from_clinician": "Hand in a returned band's records",
    "add_taught": "Add taught exercises",
    "ask_for_lesson": "Start a lesson",
    "stop_lesson": "Stop a lesson",
    "accept_lesson": "Accept a lesson",
    "give_up_lesson": "Give up a lesson",
    "add_media": "Add a photo or video",
    "prescribe": "Save a plan",
    "correct_set": "Correct a set",
    "undo_correction": "Undo a set's correction",
    "make_link": "Make a link",
    "revoke_link": "Revoke the link",
}
POLLS = ("progress_part", "show_lesson")
_FILES = {
    "days.csv": "Days",
    "sets.csv": "Sets",
    "repetitions.csv": "Repetitions",
    "self-reports.csv": "Self-reports",
    "access-log.csv": "Access log",
    "fhir": "Whole record, as FHIR",
}
_EXPORTS = (".csv", "/fhir")


def words_for(method: str, path: str, function: str) -> tuple[str, str]:
    """The kind of deed, and what it is. A route that is not known goes by its function's name."""
    what = _WORDS.get(function, function.replace("_", " ").capitalize())
    if method != "GET":
        return CHANGE, what
    if not path.endswith(_EXPORTS):
        return READ, what
    return EXPORT, _FILES.get(path.rpartition("/")[2], what)
