"""A link in the form in which a phone can pick it up."""

import io
from ipaddress import ip_address
from urllib.parse import urlsplit

import segno


def qr_svg(url: str) -> str:
    """Black on white, of any size, and with no style that a page's security policy would block."""
    drawing = io.BytesIO()
    code = segno.make_qr(url, error="M")
    code.save(drawing, kind="svg", xmldecl=False, omitsize=True, nl=False, light="#fff")
    return drawing.getvalue().decode()


def is_loopback(url: str) -> bool:
    """Whether it names the machine that opens it, so that no other can use it."""
    host = (urlsplit(url).hostname or "").rstrip(".")
    try:
        address = ip_address(host)
    except ValueError:
        return host.rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
