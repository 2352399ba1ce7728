"""What the routes accept."""

import unicodedata
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Annotated, Literal
from uuid import UUID
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    Base64Bytes,
    BaseModel,
    BeforeValidator,
    Field,
    StringConstraints,
)

from armlet.clinic.passwords import MOST_PASSWORD
from armlet.clinic.starters import starters
from armlet_export.coach.results import LARGEST_RANGE_SHARE, LONGEST_HOLD_S

MOST_ITEMS = 10
MOST_NAME_LETTERS = 200
MOST_SETS, MOST_REPS = 20, 100
MOST_REPORTS_AT_ONCE = 1000
_EARLIEST_BIRTH = date(1900, 1, 1)


@cache
def zones() -> list[str]:
    return sorted(available_timezones() - {"Factory", "localtime", "posixrules"})


def _known_zone(name: str) -> str:
    if name not in zones():
        raise ValueError("is not a time zone such as Europe/Rome")
    return name


def _storable(text: str) -> str:
    if any(letter < " " and letter not in "\t\r\n" for letter in text):
        raise ValueError("has a control character")
    return text


def _known_starter(key: str) -> str:
    if key not in starters():
        raise ValueError("is not a starting point; /api/starters lists them")
    return key


def _possible_birth(day: date) -> date:
    latest_today = datetime.now(UTC).date() + timedelta(1)  # in any zone
    if not _EARLIEST_BIRTH <= day <= latest_today:
        raise ValueError(f"is not between {_EARLIEST_BIRTH.year} and today")
    return day


def _plain(text: str) -> str:
    """So that two record numbers which look the same are the same."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if not text.isprintable():
        raise ValueError("has a character that cannot be seen")
    return text


def _none_if_blank(given: object) -> object:
    return None if isinstance(given, str) and not given.strip() else given


_Text = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_storable)]
_Name = Annotated[_Text, Field(min_length=1, max_length=MOST_NAME_LETTERS)]
_How = Annotated[_Text, Field(max_length=1000)]
_Starter = Annotated[str, AfterValidator(_known_starter)]
_Rating = Annotated[int, Field(ge=0, le=10)]
_Password = Annotated[str, Field(max_length=MOST_PASSWORD)]
_Code = Annotated[str, Field(max_length=20)]
_ClinicianId = Annotated[int, Field(ge=1, lt=2**31)]
_Birth = Annotated[date, AfterValidator(_possible_birth)]
_RecordNumber = Annotated[_Text, Field(max_length=40), AfterValidator(_plain)]
_MAY_BE_BLANK = BeforeValidator(_none_if_blank)  # as a page sends a field that is left empty


class Credentials(BaseModel):
    name: _Name
    password: _Password
    code: _Code = Field(default="", description="The one-time code, for those who use them.")


class Password(BaseModel):
    password: _Password


class NewPassword(Password):
    new_password: _Password


class Code(BaseModel):
    code: _Code


class NewClinician(Password):
    name: _Name
    is_admin: bool = False


class Role(BaseModel):
    is_admin: bool


class Removal(BaseModel):
    heir: Annotated[_ClinicianId | None, _MAY_BE_BLANK] = Field(
        default=None, description="Who takes over their patients, if they have any."
    )


class Chosen(BaseModel):
    clinician: _ClinicianId


class Person(BaseModel):
    name: _Name
    zone: Annotated[_Text, AfterValidator(_known_zone)]
    born: Annotated[_Birth | None, _MAY_BE_BLANK] = None
    record_number: Annotated[_RecordNumber | None, _MAY_BE_BLANK] = None


class NewBand(BaseModel):
    code: str = Field(description="As `armlet enrol` printed it.")


class TaughtFile(BaseModel):
    model: Base64Bytes = Field(description="The file that `armlet teach` wrote, in base64.")


class Targets(BaseModel):
    """How much of an exercise to do, and how."""

    sets: int = Field(ge=1, le=MOST_SETS)
    reps: int = Field(ge=1, le=MOST_REPS)
    days: Annotated[
        list[Annotated[int, Field(ge=0, le=6)]],
        Field(min_length=1, description="Monday is 0."),
        AfterValidator(lambda days: sorted(set(days))),
    ] = list(range(7))
    how: _How = ""
    range_share: float | None = Field(
        default=None,
        ge=0.01,
        le=LARGEST_RANGE_SHARE,
        description="For a taught exercise, the range to reach: 1 is the demonstration's.",
    )
    hold_s: float | None = Field(
        default=None,
        ge=0,
        le=LONGEST_HOLD_S,
        description="For a taught exercise, the hold to reach.",
    )
    arm: Literal["left", "right", "both"] | None = None
    rest_s: int | None = Field(default=None, ge=0, le=600, description="Between sets.")
    media: int | None = Field(default=None, ge=1, lt=2**31, description="A photo's or video's id.")


class Item(Targets):
    label: str
    device: Literal["band", "phone", "self"] = "band"
    starter: _Starter | None = None


class NewPlan(BaseModel):
    items: list[Item] = Field(max_length=MOST_ITEMS)
    replaces: int | None = Field(
        default=None, description="If given, it must be the current version."
    )


class Live(BaseModel):
    state: int = Field(ge=0, le=255)
    label: _Name | None = None
    reps: int = Field(0, ge=0, le=9999)


class Upload(BaseModel):
    band: int = Field(ge=1, lt=2**31)
    batches: list[Base64Bytes] = Field([], max_length=200)
    live: Live | None = None


class NewLesson(BaseModel):
    label: _Name
    device: Literal["band", "phone"]
    how: _How = ""
    reps: int | None = Field(
        default=None, ge=1, le=MOST_REPS, description="How many the patient will show."
    )
    starter: _Starter | None = None


class Demonstration(BaseModel):
    samples: Base64Bytes = Field(description="The codes x, y, z, a byte each, at 32 Hz.")


class _Said(BaseModel):
    id: UUID = Field(description="Made by the sender, so that sending it again changes nothing.")
    time_s: float = Field(ge=0, allow_inf_nan=False)


class Did(_Said):
    kind: Literal["did"] = "did"
    label: str
    reps: int = Field(ge=1, le=MOST_SETS * MOST_REPS)


class Skip(_Said):
    kind: Literal["skip"] = "skip"
    label: str


class Feeling(_Said):
    kind: Literal["feeling"] = "feeling"
    pain: _Rating | None = None
    effort: _Rating | None = None


Said = Annotated[Did | Skip | Feeling, Field(discriminator="kind")]


class Reports(BaseModel):
    reports: list[Said] = Field(max_length=MOST_REPORTS_AT_ONCE)


class Reminder(BaseModel):
    time: str = Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$", description="As 09:30.")
    title: _Name = "Exercises"
