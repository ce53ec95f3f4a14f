"""Streamlit's OIDC login, against a mock provider on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from cases import SHOP
from driver import free_port, serve
from joserfc import jwt
from joserfc.jwk import RSAKey


class Provider(BaseHTTPRequestHandler):
    """It logs in `server.user` without asking."""

    def do_GET(self):
        home, url = self.server.address, urlsplit(self.path)
        if url.path == "/authorize":
            query = dict(parse_qsl(url.query))
            self.server.nonce = query["nonce"]
            self.send_response(302)
            self.send_header("Location", f"{query['redirect_uri']}?{urlencode({'code': 'c', 'state': query['state']})}")
            self.end_headers()
        elif url.path == "/keys":
            self.answer({"keys": [self.server.key.as_dict(private=False)]})
        else:
            ends = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            self.answer({"issuer": home} | {name: f"{home}/{path}" for name, path in ends.items()})

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        server, now = self.server, int(time.time())
        claims = {
            "iss": server.address,
            "sub": server.user,
            "aud": "app",
            "iat": now,
            "exp": now + 600,
            "nonce": server.nonce,
        }
        token = jwt.encode({"alg": "RS256", "kid": "k"}, claims, server.key)
        self.answer({"access_token": "t", "token_type": "Bearer", "id_token": token})

    def answer(self, content):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


@pytest.fixture
def provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.address, server.key = f"http://127.0.0.1:{server.server_port}", RSAKey.generate_key(2048, {"kid": "k"})
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_work_follows_the_user_and_nothing_shows_before_the_login(visit, provider, example, tmp_path):
    port = free_port()
    (tmp_path / "login.conf").write_text(
        f'[auth]\nredirect_uri = "http://127.0.0.1:{port}/oauth2callback"\ncookie_secret = "{"s" * 40}"\n'
        f'client_id = "app"\nclient_secret = "x"\nserver_metadata_url = "{provider.address}/metadata"\n'
    )

    def log_in(user):
        provider.user = user
        visitor = visit(address + "data", also=[provider.address])
        visitor.misses("worked_example")
        visitor.press("Log in")
        visitor.sees("Log out")
        visitor.open("Data")
        return visitor

    with serve(tmp_path, example, "--login", "login.conf", port=port) as address:
        first = log_in("first user")
        first.read("shop.csv", SHOP)
        first.sees("shop.csv: ")
        log_in("second user").sees("worked_example")
        log_in("first user").sees("shop.csv: ")
