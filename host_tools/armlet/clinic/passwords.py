"""Which passwords a clinician may choose."""

import unicodedata

from zxcvbn import zxcvbn

from armlet_export.errors import ArmletError

LEAST_PASSWORD, MOST_PASSWORD = 10, 1000
_LEAST_SCORE = 3  # of zxcvbn's 4, which is 10^8 guesses
_JUDGED_LETTERS = 32  # its time grows steeply: 72 symbols can take it several seconds
_OBVIOUS_WORDS = ("armlet", "clinic")


def check_password(password: str, name: str) -> None:
    if not LEAST_PASSWORD <= len(password) <= MOST_PASSWORD:
        raise ArmletError(f"the password needs {LEAST_PASSWORD} to {MOST_PASSWORD} characters")
    judged = unicodedata.normalize("NFKC", password)[:_JUDGED_LETTERS]
    if zxcvbn(judged, [name, *name.split(), *_OBVIOUS_WORDS])["score"] < _LEAST_SCORE:
        raise ArmletError(
            "the password is too common, or too easy to guess; try three or four unrelated words"
        )
