"""What the routes accept."""

from functools import cache
from typing import Annotated
from zoneinfo import available_timezones

from pydantic import AfterValidator, Base64Bytes, BaseModel, Field, StringConstraints

from armlet.clinic.accounts import MOST_PASSWORD
from armlet_export.coach.results import LARGEST_RANGE_SHARE, LONGEST_HOLD_S

MOST_ITEMS = 10
MOST_NAME_LETTERS = 200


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


_Text = Annotated[str, StringConstraints(strip_whitespace=True), AfterValidator(_storable)]
_Name = Annotated[_Text, Field(min_length=1, max_length=MOST_NAME_LETTERS)]


class Credentials(BaseModel):
    name: _Name
    password: str = Field(max_length=MOST_PASSWORD)


class Person(BaseModel):
    name: _Name
    zone: Annotated[_Text, AfterValidator(_known_zone)]


class NewBand(BaseModel):
    code: str = Field(description="As `armlet enrol` printed it.")


class TaughtFile(BaseModel):
    model: Base64Bytes = Field(description="The file that `armlet teach` wrote, in base64.")


class Item(BaseModel):
    label: str
    sets: int = Field(ge=1, le=20)
    reps: int = Field(ge=1, le=100)
    days: Annotated[
        list[Annotated[int, Field(ge=0, le=6)]],
        Field(min_length=1, description="Monday is 0."),
        AfterValidator(lambda days: sorted(set(days))),
    ] = list(range(7))
    how: Annotated[_Text, Field(max_length=1000)] = ""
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
