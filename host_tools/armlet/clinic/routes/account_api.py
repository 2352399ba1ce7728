"""The JSON routes with which a clinician looks after their own account."""

from dataclasses import replace

from fastapi import APIRouter
from pydantic import BaseModel

from armlet.clinic import accounts, forms, one_time_codes
from armlet.clinic.practice import log
from armlet.clinic.qr import qr_svg
from armlet.clinic.routes.access import Database, Deed, Me, SignedIn, lock_staff_as

router = APIRouter(prefix="/api/account", tags=["account"])


class Offer(BaseModel):
    secret: str
    """In base32, to type into an authenticator app."""
    uri: str
    qr: str
    """The URI as a QR code, in SVG."""


def offer_of(secret: bytes, name: str) -> Offer:
    uri = one_time_codes.as_uri(secret, name)
    return Offer(secret=one_time_codes.as_text(secret), uri=uri, qr=qr_svg(uri))


@router.put("/password", status_code=204)
def change_password(who: SignedIn, deed: Deed, form: forms.NewPassword, db: Database) -> None:
    """Your other sign-ins end."""
    accounts.change_password(db, who, form.password, form.new_password, deed.address)
    log.note(db, replace(deed, what="Change their own password"))
    db.commit()


@router.post("/code")
def offer_code(who: SignedIn, me: Me, deed: Deed, form: forms.Password, db: Database) -> Offer:
    """Signing in stays as it is until PUT confirms the secret."""
    accounts.confirm_password(db, me, form.password, deed.address)
    who.offered_secret = one_time_codes.new_secret()
    db.commit()
    return offer_of(who.offered_secret, me.name)


@router.put("/code", status_code=204)
def turn_code_on(who: SignedIn, me: Me, deed: Deed, form: forms.Code, db: Database) -> None:
    """From now on you need a code to sign in. Your other sign-ins end."""
    lock_staff_as(db, me)
    accounts.turn_code_on(db, who, form.code)
    log.note(db, replace(deed, what="Turn their one-time codes on"))
    db.commit()


@router.post("/code/off", status_code=204)
def turn_code_off(me: Me, deed: Deed, form: forms.Password, db: Database) -> None:
    accounts.confirm_password(db, me, form.password, deed.address)
    me.code_secret = None
    log.note(db, replace(deed, what="Turn their one-time codes off"))
    db.commit()
