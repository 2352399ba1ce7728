"""`armlet clinic --demo`, on loopback alone."""

import ssl
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

import armlet
from armlet.clinic.demo.own_network import make_certificate, own_address
from tests.armlet.clinic.browser import open_page, picture, press, serious_violations, sign_in
from tests.armlet.clinic.parts import ok, served
from tests.armlet.clinic.parts import sign_in as sign_in_client


def with_addresses(monkeypatch, *addresses):
    ips = [SimpleNamespace(ip=address, is_IPv4=True) for address in addresses]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: [SimpleNamespace(ips=ips)])


def test_the_own_address_is_the_likeliest_private_one_and_never_public(monkeypatch):
    with_addresses(monkeypatch, "127.0.0.1", "172.17.0.1", "203.0.113.9", "192.168.1.20")
    assert own_address() == "192.168.1.20"
    with_addresses(monkeypatch, "127.0.0.1", "203.0.113.9")
    with pytest.raises(armlet.ArmletError, match="no private network"):
        own_address()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_certificate_goes_with_its_key(host, tmp_path):
    certificate, key = make_certificate(host, tmp_path)
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key)
    assert "PRIVATE" not in (tmp_path / "certificate.pem").read_text()


def test_a_real_clinic_does_not_take_the_flag(cli):
    status, _, said = cli("clinic", "--own-network")
    assert status
    assert "--own-network is for --demo" in said


@pytest.mark.thorough
def test_it_shows_three_made_up_stories_over_https(browser, micropython):
    faults, lenient = [], {"ignore_https_errors": True}
    with served(None, "--demo", "--own-network", "--host", "127.0.0.1") as server:
        port, said = int(server.url.rpartition(":")[2]), server.said
        assert said["link"].startswith(f"https://127.0.0.1:{port}/phone/#")
        trusted = ssl.create_default_context(cadata=ssl.get_server_certificate(("127.0.0.1", port)))
        with httpx.Client(base_url=server.url, verify=trusted, trust_env=False) as client:
            listed = ok(sign_in_client(client, said["name"], said["password"]).get("/api/patients"))
            assert ",data\n" in client.get("/api/patients/1/days.csv").text.replace("\r", "")
        flags = {
            one["id"]: (one["rising_pain"], bool(one["falling_range"]), one["behind"])
            for one in listed
        }
        assert flags == {1: (False, False, False), 2: (True, True, False), 3: (False, False, True)}

        desk = open_page(browser, faults, 1100, 700, **lenient)
        sign_in(desk, server.url, said["name"], said["password"])
        expect(desk.get_by_text("Pain rising")).to_be_visible()
        picture(desk, "patients")
        desk.get_by_role("link", name="Made-up patient A").click()
        expect(desk.get_by_text("This is not a patient's data")).to_be_visible()
        assert serious_violations(desk) == []
        picture(desk, "patient")
        desk.get_by_role("link", name="Plan", exact=True).click()
        expect(desk.get_by_text("The band has plan")).to_be_visible()
        picture(desk, "plan")
        phone = open_page(browser, faults, 390, 780, **lenient)
        phone.goto(said["link"])
        expect(phone.get_by_text("Demonstration", exact=True)).to_be_visible()
        press(phone, "Connect band")
        expect(phone.get_by_role("status")).to_have_text("The clinic has all your finished sets.")
    assert (faults, server.process.returncode) == ([], 0)
