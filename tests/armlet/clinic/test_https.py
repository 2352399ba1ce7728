"""`armlet clinic --tls`, with a certificate made for the test."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from armlet.link.client import LinkError
from armlet.link.clinic_client import Uplink
from tests.armlet.clinic.journals import code
from tests.armlet.clinic.parts import Admitted, served, sign_in


@pytest.fixture
def certificate(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string("CN=clinic"), timedelta(days=1)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(loopback, critical=False).sign(key, hashes.SHA256())
    paths = tmp_path / "cert.pem", tmp_path / "key.pem"
    paths[0].write_bytes(signed.public_bytes(Encoding.PEM))
    paths[1].write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    return [str(path) for path in paths]


def test_cookies_and_links_stay_on_https_and_a_hub_checks_the_certificate(certificate, tmp_path):
    trusting = ssl.create_default_context(cafile=certificate[0])
    with (
        served(str(tmp_path / "clinic.db"), "--tls", *certificate) as server,
        httpx.Client(base_url=server.url, verify=trusting, trust_env=False, timeout=60) as client,
    ):
        patient = Admitted(sign_in(client), code())
        assert [cookie.secure for cookie in client.cookies.jar] == [True]
        assert patient.link.startswith("https://127.0.0.1:")
        hub = Uplink(patient.link)
        with pytest.raises(LinkError, match="CERTIFICATE_VERIFY_FAILED"):
            hub.brief()
        hub.close()


def test_a_key_given_as_the_certificate_is_named(cli, certificate, tmp_path):
    status, _, said = cli("clinic", "--database", tmp_path / "c.db", "--tls", *certificate[::-1])
    assert status != 0
    assert "key.pem: cannot be used with its key" in said
