"""A real MQTT broker and a web server, on the loopback address."""

import contextlib
import getpass
import http.server
import json
import os
import shutil
import socket
import subprocess
import threading
import time

import pytest

from browser import free_port
from waiting import wait_until


def certificate(folder):
    """Self-signed, for 127.0.0.1, with its key."""
    paths = folder / "cert.pem", folder / "key.pem"
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    command += ["-subj", "/CN=test"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1", "-out", paths[0], "-keyout", paths[1]]
    subprocess.run(command, check=True, capture_output=True)
    return paths


class Mosquitto(contextlib.ExitStack):
    """With a `password`, a second port asks for it, under TLS."""

    def __init__(self, folder, password=None):
        super().__init__()
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("Mosquitto is not installed")
        self.port, self.secure_port, self._process = free_port(), free_port(), None
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "log_dest none"]
        lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        if password:
            self.certificate, key = certificate(folder)
            subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", "carer", password], check=True)
            lines += [f"listener {self.secure_port} 127.0.0.1", f"password_file {folder}/users"]
            lines += [f"certfile {self.certificate}", f"keyfile {key}"]
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text("\n".join(lines) + "\n")
        self.callback(self.stop)
        self.start()

    def start(self):
        def is_up():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        self._process = subprocess.Popen([self._program, "-c", self._settings])
        wait_until(is_up, "the broker's start")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def listener(self):
        listener = Listener(self.port)
        self.callback(listener.client.disconnect)
        return listener


class Listener:
    def __init__(self, port):
        from paho.mqtt import client

        self.heard, subscribed = [], threading.Event()
        version = [client.CallbackAPIVersion.VERSION2] if hasattr(client, "CallbackAPIVersion") else []
        self.client = client.Client(*version)
        self.client.on_connect = lambda *_: self.client.subscribe("#", 1)
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda _, __, each: self.heard.append(
            (time.time(), each.topic, each.payload)
        )
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert subscribed.wait(30)

    def on(self, topic):
        """Each JSON message, with when it came as `at`."""
        return [json.loads(body) | {"at": at} for at, name, body in list(self.heard) if name == topic]


class Webhook(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.posts, self.refusals, self.status = [], 0, 200
        hook = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                if status == 200:
                    hook.posts.append(body | {"at": time.time()})
                hook.refusals += status != 200
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        server = self.enter_context(http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        self.callback(server.shutdown)
        self.url = f"json://127.0.0.1:{server.server_address[1]}/hook-secret"
